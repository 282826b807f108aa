/*
 * clusters.c
 *	  The clusters along a ranking: its prefixes of least conductance.
 */
#include "core/tasks/rank/clusters.h"

#include "core/graph/readout.h"

/* Scores this close, relative to their size, may differ only by the solver's error. */
#define TIE_WIDTH 1e-6

/* A valley beats the prefixes from half its size up to this many times it, and so many more. */
#define VALLEY_REACH 1.3
#define VALLEY_STEPS 2

/* Components with more of the graph's volume are its main part, and no cluster in it. */
#define NEARLY_ALL 0.9

/* The vertices that have a score, by score / degree. */
typedef struct Prefixes
{
	int32_t *order;
	double *conductance;
	int32_t count;

	/* The sizes that a cluster may have. */
	int32_t smallest;
	int32_t largest;
} Prefixes;

/*
 * Order vertices of nearly equal score by the mean score in their edges.  Large edges pull hundreds
 * of vertices, from both sides of the best cut, to one level, and only their neighbours differ.
 */
static void
order_ties(Host *host, Graph *graph, const double *score, int32_t *order, int32_t count)
{
	Host *scope = host->open_scope(host);
	Readouts *readouts = readouts_create(scope, graph, NULL);
	Ranked *tied = NEW_ARRAY(scope, Ranked, count);

	readouts_update(readouts, score);
	for (int32_t first = 0, end = 0; first < count; first = end)
	{
		for (; end < count && score[order[end]] >= score[order[first]] * (1 - TIE_WIDTH); end++)
		{
			tied[end] =
				(Ranked){readout_score(readouts, READOUT_EDGE_MEAN, order[end]), order[end]};
			poll_at(scope, end);
		}
		sort_ranked(scope, tied + first, end - first);
		for (int32_t i = first; i < end; i++)
			order[i] = tied[i].index;
	}
	scope->close_scope(scope);
}

/* other_volume is what counts as the rest, beside the seeds' components as far as they are read. */
static Prefixes
measure_prefixes(Host *host, Graph *graph, const Ranking *ranking, ClusterBounds bounds,
				 double other_volume)
{
	const double *degree = graph_degrees(graph);
	int32_t *order = NEW_ARRAY(host, int32_t, graph->vertices);
	double volume = 0;
	int32_t count = 0;

	/* An isolated seed changes no cut and no volume, so it simply leads the cluster. */
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (ranking->score[v] > 0 && degree[v] == 0)
			order[count++] = v;
	}

	int32_t isolated = count;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (ranking->score[v] > 0 && degree[v] > 0)
		{
			order[count++] = v;
			volume += degree[v];
		}
		else if (ranking->near_seed[v])
			other_volume += degree[v];
	}
	order_by_score(host, order + isolated, count - isolated, ranking->per_degree);
	if (graph->traits.has_large_edge)
		order_ties(host, graph, ranking->per_degree, order + isolated, count - isolated);

	double *conductance =
		prefix_conductances(host, graph->hypergraph, degree, order, count, other_volume);
	double room = (volume + other_volume) / 2 * (1 + 1e-12);
	int32_t smallest = (int32_t) smaller_count(bounds.min_size, count);
	int32_t largest = 0;

	for (; largest < smaller_count(count, bounds.max_size) && degree[order[largest]] <= room;
		 largest++)
		room -= degree[order[largest]];
	return (Prefixes){order, conductance, count, smallest,
					  (int32_t) larger_count(largest, smallest)};
}

static Cluster
best_of(const Prefixes *prefixes)
{
	int32_t size = prefixes->count > 0
					   ? best_prefix(prefixes->conductance, prefixes->smallest, prefixes->largest)
					   : 0;

	return size > 0 ? (Cluster){size, prefixes->conductance[size - 1]}
					: (Cluster){prefixes->largest, NO_CONDUCTANCE};
}

Clusters
best_cluster(Host *host, Graph *graph, const Ranking *ranking, ClusterBounds bounds,
			 bool whole_components)
{
	Prefixes prefixes =
		measure_prefixes(host, graph, ranking, bounds, whole_components ? 0 : INFINITY);
	Clusters found = {.vertices = prefixes.order};

	VECTOR_PUSH(host, found.nested, best_of(&prefixes));
	return found;
}

/* Each turn moves to the best prefix ahead, or past all those that the present one beats. */
static void
add_valleys(Host *host, const Prefixes *prefixes, Clusters *found)
{
	const double *conductance = prefixes->conductance;

	for (int64_t size = larger_count(prefixes->smallest, 1); size <= prefixes->largest;)
	{
		int32_t from = (int32_t) larger_count(prefixes->smallest, (size + 1) / 2);
		int32_t to = (int32_t) smaller_count(
			prefixes->largest, larger_count(size + VALLEY_STEPS, (int64_t) (VALLEY_REACH * size)));
		int32_t ahead = best_prefix(conductance, (int32_t) size, to);

		poll_if_long(host, to - from);
		if (ahead > size)
		{
			size = ahead;
			continue;
		}
		if (conductance[size - 1] < 1 && best_prefix(conductance, from, ahead) == size)
			VECTOR_PUSH(host, found->nested, ((Cluster){ahead, conductance[size - 1]}));
		size = (int64_t) to + 1;
	}
}

Clusters
cluster_levels(Host *host, Graph *graph, const Ranking *ranking, ClusterBounds bounds,
			   bool whole_components)
{
	const double *degree = graph_degrees(graph);
	double inside = 0;
	double outside = ranking->is_local ? INFINITY : 0;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		*(ranking->near_seed[v] ? &inside : &outside) += degree[v];

	Prefixes prefixes = measure_prefixes(host, graph, ranking, bounds, outside);
	Clusters found = {.vertices = prefixes.order};
	Cluster whole = {prefixes.count, 0};

	/* A vertex that is far from the seeds, or upstream of them, may have no score. */
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		if (ranking->near_seed[v] && ranking->score[v] <= 0)
			found.vertices[whole.size++] = v;
	}
	add_valleys(host, &prefixes, &found);

	int32_t size = found.nested.count > 0 ? found.nested.items[found.nested.count - 1].size : 0;

	if (whole_components && inside > 0 && whole.size > size && whole.size <= bounds.max_size &&
		(size == 0 || inside <= NEARLY_ALL * (inside + outside)))
		VECTOR_PUSH(host, found.nested, whole);
	if (found.nested.count == 0)
		VECTOR_PUSH(host, found.nested, best_of(&prefixes));
	return found;
}
