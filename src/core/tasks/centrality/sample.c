/*
 * sample.c
 *	  The vertices to search from, and the threads that share them.
 *
 * Each component has a sample of its own, so small ones are exact.  It is cut into equal stretches
 * of nodes, and one is drawn from each.  Near nodes see the graph alike, so this varies less than a
 * free draw.
 */
#include "core/tasks/centrality/sample.h"

#include "core/base/random.h"
#include "core/tasks/centrality/search.h"

/* Work is searches times incidences.  By default, scores are exact if that takes no more. */
#define MOST_EXACT_WORK 2e8

/* Otherwise a sample takes this much work, but has at least so many sources. */
#define SAMPLE_WORK 4e7
#define FEWEST_SAMPLES 240

/* To measure a search's work, we search until that has cost as much as so many whole ones. */
#define TRIAL_SEARCHES 8

/* Far more than it takes to start a thread. */
#define WORK_PER_THREAD 200000

/* The mean share of the vertices that a search reaches, which direction can make tiny. */
static double
measure_reach(Host *host, const Network *network)
{
	Random random = {0};
	Host *scope = host->open_scope(host);
	NetworkSearch *search = search_create(scope, scope, network, false);
	int32_t vertices = (int32_t) network->vertices;
	int64_t searches = 0;
	double reached = 0;

	for (; searches < vertices && reached < TRIAL_SEARCHES * (double) vertices; searches++)
	{
		search_from(search, (NodeId) random_below(&random, vertices), vertices);
		reached += (double) search->vertex_count;
	}
	scope->close_scope(scope);
	return reached / (double) searches / vertices;
}

static int64_t
default_samples(Host *host, const Network *network, int speed, int other_searches)
{
	double work_each = (double) network->incidences;

	if (network->directed && network->vertices * work_each > MOST_EXACT_WORK * speed)
		work_each *= measure_reach(host, network);
	if (network->vertices * work_each <= MOST_EXACT_WORK * speed)
		return 0;
	return speed *
		   larger_count((int64_t) (SAMPLE_WORK / work_each) - other_searches, FEWEST_SAMPLES);
}

Sample
draw_sample(Host *host, const Network *network, const Numbering *numbering,
			const CentralitySettings *settings, int speed, int other_searches)
{
	Sample self = {.source = NEW_ARRAY(host, NodeId, network->vertices),
				   .is_source = NEW_ZEROED(host, bool, network->vertices),
				   .component_size = NEW_ARRAY(host, int32_t, network->vertices)};
	Random random = {(uint64_t) settings->seed};
	int64_t most = settings->samples == DEFAULT_SAMPLES
					   ? default_samples(host, network, speed, other_searches)
					   : settings->samples;

	for (int64_t c = 0, first = 0; c < numbering->component_end.count; c++)
	{
		int64_t size = numbering->component_end.items[c] - first;
		int64_t count = most > 0 ? smaller_count(most, size) : size;
		int32_t offset = count < size ? random_below(&random, (int32_t) size) : 0;

		self.most = count < size ? most : self.most;
		for (int64_t i = 0; i < count; i++, poll_at(host, self.count++))
		{
			self.source[self.count] = (NodeId) (first + (i * size + offset) / count);
			self.is_source[self.source[self.count]] = true;
		}
		for (; first < numbering->component_end.items[c]; poll_at(host, first++))
			self.component_size[first] = (int32_t) size;
	}
	return self;
}

int
threads_for_searches(const Network *network, int64_t searches, int threads)
{
	double worthwhile = (double) searches * (double) network->incidences / WORK_PER_THREAD;

	return (int) clamped(smaller(worthwhile, (double) searches), 1, threads);
}
