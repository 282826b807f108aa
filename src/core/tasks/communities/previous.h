/*
 * previous.h
 *	  An earlier division of the vertices, and which of a new division's groups carry on its own.
 */
#ifndef QDSFM_PREVIOUS_H
#define QDSFM_PREVIOUS_H

#include "core/graph/components.h"

#define NOT_PREVIOUS (-1)

/* The groups are numbered from 0, and none is empty.  With no group, there is nothing to keep. */
typedef struct Previous
{
	int32_t count;
	const int32_t *of; /* per vertex; NOT_PREVIOUS if it is new */
} Previous;

/* For each group, the previous one that it carries on, or NOT_PREVIOUS.  No two get the same. */
extern int32_t *match_previous(Host *host, int32_t vertices, Components groups, Previous previous);

#endif
