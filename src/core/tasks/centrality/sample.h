/*
 * sample.h
 *	  The vertices to search from, and the threads that share them.
 */
#ifndef QDSFM_SAMPLE_H
#define QDSFM_SAMPLE_H

#include "core/base/team.h"
#include "core/tasks/centrality/centrality.h"
#include "core/tasks/centrality/network.h"

typedef struct Sample
{
	int64_t most; /* sources in one component; 0 if every vertex is a source */
	int64_t count;
	NodeId *source; /* increasing */

	/* Per vertex's node. */
	bool *is_source;
	int32_t *component_size;
} Sample;

/*
 * The default size allows for searches that are "speed" times as quick as usual, and for so many
 * other searches that the measure makes after a sample.
 */
extern Sample draw_sample(Host *host, const Network *network, const Numbering *numbering,
						  const CentralitySettings *settings, int speed, int other_searches);

static inline bool
sample_is_partial(const Sample *sample, NodeId vertex)
{
	return sample->most > 0 && sample->component_size[vertex] > sample->most;
}

/* As many threads as so many searches are worth. */
extern int threads_for_searches(const Network *network, int64_t searches, int threads);

#endif
