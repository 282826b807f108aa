/*
 * hearing.h
 *	  Pass votes from the vertices to their edges and back, keeping the best few at each.
 */
#ifndef QDSFM_HEARING_H
#define QDSFM_HEARING_H

#include "core/base/team.h"
#include "core/graph/graph.h"
#include "core/learn/candidates/ballot.h"

typedef struct Hearing Hearing;

/* The graph must hold its edges, and have its strips.  The team is NULL for one thread. */
extern Hearing *hearing_create(Host *host, const Graph *graph, int32_t classes, Team *team,
							   int threads);
extern int64_t hearing_estimate_bytes(const Graph *graph, int32_t classes, int threads);

/*
 * Replace each vertex's votes by the sum of the weighted means of its edges' sources, in the
 * strips' unit.  "keeps" is optional, and marks the vertices to leave alone.
 */
extern void hearing_run(Hearing *hearing, Votes *of_vertex, const bool *keeps);

#endif
