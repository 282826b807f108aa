/*
 * refine.h
 *	  Improve a partition by moving single nodes, which may be whole communities.
 */
#ifndef QDSFM_REFINE_H
#define QDSFM_REFINE_H

#include "core/tasks/communities/level.h"

/*
 * Lower the sum over parts of cut / volume.  No part is emptied, and no move takes one below its
 * least volume.  Returns that sum, or infinity if large edges span too many parts to try.
 *
 * "home" is optional.  A node leaves the part that it names only for a clear gain.
 */
extern double refine_parts(Host *host, const Level *level, int32_t parts,
						   const double *least_volume, const int32_t *home, int32_t *part_of);

#endif
