/*
 * whiten.h
 *	  Find the matrix that makes the columns of another orthogonal and equally long.
 */
#ifndef QDSFM_WHITEN_H
#define QDSFM_WHITEN_H

#include "core/base/team.h"
#include "core/tasks/embed/dense.h"

typedef struct Whitener Whitener;

/* All zeros.  "rows" is rounded up. */
extern Matrix matrix_create(Host *host, int64_t rows, int blocks);

extern Whitener *whitener_create(Host *host, const DenseKernel *kernel, Matrix vectors);

/*
 * The W that does so for the vectors as they now are, and turns them least: (X' X) ^ (-1/2), up to
 * a factor.  It lasts until the next call, and does not depend on the threads.
 */
extern Matrix whitener_run(Whitener *whitener, Team *team, int threads);

#endif
