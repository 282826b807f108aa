/*
 * similar.h
 *	  The vertices where a short random walk from each subject most likely ends.
 */
#ifndef QDSFM_SIMILAR_H
#define QDSFM_SIMILAR_H

#include "core/graph/hypergraph.h"
#include "core/tasks/similar/subjects.h"

typedef struct SimilarQuery
{
	Subjects subjects;
	int32_t k;
	double discount; /* scores are divided by the degree to this power */
	int threads;

	/* On the calling thread, once for each subject.  The best comes first. */
	void (*visit)(void *state, int32_t subject, const Ranked *similar, int32_t count);
	void *state;
} SimilarQuery;

/*
 * A subject's result does not depend on the threads, nor on the other subjects unless this returns
 * true: there were then too many for each to see large edges whole.
 */
extern bool find_similar(Host *host, const Hypergraph *graph, const SimilarQuery *query);

#endif
