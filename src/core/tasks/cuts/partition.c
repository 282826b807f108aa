/*
 * partition.c
 *	  Divide a hypergraph into parts that few edges join.
 *
 * A large hypergraph is first shrunk to its communities, and those are divided.  Then, level by
 * level down to the vertices, nodes move to better parts.  A small one is divided as it is.
 *
 * With previous parts, the communities are found within those, which are then rearranged.
 */
#include "core/tasks/cuts/partition.h"

#include <stdlib.h>

#include "core/tasks/cuts/coarsen.h"
#include "core/tasks/cuts/rearrange.h"
#include "core/tasks/cuts/refine.h"

/* Shrinking pays with at least so many vertices or incidences. */
#define FEWEST_TO_SHRINK 2000
#define FEWEST_INCIDENCES_TO_SHRINK 50000

/* The budget for cheapest cuts is so many passes over the input, and some incidences more. */
#define PASSES_IN_BUDGET 3
#define SPARE_IN_BUDGET 50000

/* Per incidence.  With less room than this, the levels might not fit where a plain cut would. */
#define BYTES_TO_SHRINK 300

/* A merged node has at most a tenth of an even part's volume. */
#define NODES_PER_PART 10

/* With so few parts, much hangs on which communities were found, so we try finer ones as well. */
#define FEW_PARTS 8

static int64_t
budget_of(const Graph *graph)
{
	return PASSES_IN_BUDGET * graph->size.incidences + SPARE_IN_BUDGET;
}

/* What each part must keep: min_share, besides any components that are too small to be parts. */
static double *
find_least_volumes(Host *host, Graph *graph, const Hierarchy *levels, const int32_t *part_of,
				   int32_t parts, double min_volume)
{
	const Level *vertices = levels->level;
	const Components *components = graph_components(graph);
	double *volume = NEW_ZEROED(host, double, components->count);
	double *least = NEW_ARRAY(host, double, parts);

	for (int32_t p = 0; p < parts; poll_at(host, p++))
		least[p] = min_volume;
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		volume[components->of[v]] += vertices->volume[v];
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		int32_t node = v;

		for (int depth = 0; depth < levels->top; depth++)
			node = levels->parent[depth][node];
		if (volume[components->of[v]] < min_volume)
			least[part_of[node]] += vertices->volume[v];
	}
	return least;
}

/* Refine the parts of the top level's nodes, and hand them down.  Returns as refine_parts(). */
static double
refine_levels(Host *host, const Hierarchy *levels, int32_t parts, const double *least_volume,
			  int32_t **part_of)
{
	double sum = refine_parts(host, &levels->level[levels->top], parts, least_volume,
							  levels->home[levels->top], *part_of);

	for (int depth = levels->top - 1; depth >= 0; depth--)
	{
		const Level *level = &levels->level[depth];
		int32_t *finer = NEW_ARRAY(host, int32_t, level->edges.vertices);

		for (int32_t node = 0; node < level->edges.vertices; poll_at(host, node++))
			finer[node] = (*part_of)[levels->parent[depth][node]];
		*part_of = finer;
		sum = refine_parts(host, level, parts, least_volume, levels->home[depth], finer);
	}
	return sum;
}

/* The graph to cut: the top level's, as pairs if they are fewer, or else the one given. */
static Graph *
shrink(Host *host, Graph *graph, Hierarchy *levels, int32_t parts, int nodes_per_part,
	   Random *random)
{
	Hypergraph pairs;

	coarsen(host, levels, levels->level->total_volume / parts / nodes_per_part, random);
	while (levels->top > 0 && levels->level[levels->top].edges.vertices < parts)
		levels->top--;
	if (levels->top == 0)
		return graph;

	const Level *top = &levels->level[levels->top];

	return graph_prepare(host, pair_nodes(host, top, hypergraph_incidences(&top->edges), &pairs)
								   ? pairs
								   : top->edges);
}

/* Merged nodes and their moves know only edges that cost the same however they are cut. */
static bool
has_plain_costs(const Graph *graph)
{
	return !graph->traits.has_cardinality && !graph->traits.has_set_function;
}

static bool
is_worth_shrinking(Host *host, const Graph *graph, const PartitionSettings *settings)
{
	return settings->coarsen && has_plain_costs(graph) &&
		   host->room(host) / BYTES_TO_SHRINK > (size_t) graph->size.incidences &&
		   (graph->vertices >= FEWEST_TO_SHRINK ||
			graph->size.incidences >= FEWEST_INCIDENCES_TO_SHRINK);
}

static Partition
cut_and_refine(Host *host, Graph *graph, int32_t parts, const PartitionSettings *settings,
			   const SolverSettings *solver, SolveLog *log)
{
	bool shrinks = is_worth_shrinking(host, graph, settings);
	Partition best = {.part_of = NEW_ARRAY(host, int32_t, graph->vertices)};
	double best_sum = INFINITY;
	Random random = {(uint64_t) solver->seed};

	for (int attempt = 1; attempt == 1 || (attempt == 2 && shrinks && parts <= FEW_PARTS);
		 attempt++)
	{
		Host *scope = host->open_scope(host);
		Hierarchy levels = {0};

		levels.level[0] = level_of_vertices(scope, graph->hypergraph);

		Graph *to_cut =
			shrinks ? shrink(scope, graph, &levels, parts, attempt * NODES_PER_PART, &random)
					: graph;
		const double *volume =
			to_cut != graph ? levels.level[levels.top].volume : graph_degrees(graph);
		Partition found =
			cut_into_parts(scope, to_cut, volume, parts, budget_of(graph), settings, solver, log);
		const double *least =
			find_least_volumes(scope, graph, &levels, found.part_of, parts,
							   settings->min_share * levels.level->total_volume / parts);
		double sum = refine_levels(scope, &levels, parts, least, &found.part_of);

		if (attempt == 1 || sum < best_sum)
			host_copy(host, best.part_of, found.part_of, graph->vertices, sizeof(int32_t));
		best_sum = sum;
		outcome_add(&best.outcome, found.outcome);
		shrinks = to_cut != graph;
		scope->close_scope(scope);
	}
	return best;
}

/* The result has no parts if the previous ones are of no use. */
static Partition
continue_from(Host *host, Graph *graph, int32_t parts, Previous previous,
			  const PartitionSettings *settings, const SolverSettings *solver, SolveLog *log)
{
	if (parts < 2 || previous.count == 0 || abs(previous.count - parts) > MOST_REARRANGEMENTS)
		return (Partition){0};

	Host *scope = host->open_scope(host);
	Hierarchy levels = {.home = {previous.of}};
	bool shrinks = is_worth_shrinking(host, graph, settings);

	levels.level[0] = level_of_vertices(scope, graph->hypergraph);

	Random random = {(uint64_t) solver->seed};
	Graph *to_cut = shrinks ? shrink(scope, graph, &levels, parts, NODES_PER_PART, &random) : graph;
	const Level *top = &levels.level[levels.top];
	Bisector bisector =
		bisector_create(scope, to_cut, to_cut != graph ? top->volume : graph_degrees(graph), solver,
						log, settings->starts);
	int32_t *part_of =
		rearrange_parts(scope, &bisector, top, (Previous){previous.count, levels.home[levels.top]},
						parts, settings->min_share);
	int32_t numbers = (int32_t) larger_count(parts, previous.count);
	Partition found = {.outcome = bisector.outcome};

	if (part_of != NULL && has_plain_costs(graph))
		refine_levels(
			scope, &levels, numbers,
			find_least_volumes(scope, graph, &levels, part_of, numbers, bisector.min_volume),
			&part_of);
	if (part_of != NULL)
	{
		found.part_of = NEW_ARRAY(host, int32_t, graph->vertices);
		host_copy(host, found.part_of, part_of, graph->vertices, sizeof(int32_t));
	}
	scope->close_scope(scope);
	return found;
}

Partition
partition_vertices(Host *host, Graph *graph, int32_t parts, Previous previous,
				   const PartitionSettings *settings, const SolverSettings *solver, SolveLog *log)
{
	Partition partition = continue_from(host, graph, parts, previous, settings, solver, log);

	if (partition.part_of == NULL)
		partition = parts < 2 || !has_plain_costs(graph)
						? cut_into_parts(host, graph, graph_degrees(graph), parts, budget_of(graph),
										 settings, solver, log)
						: cut_and_refine(host, graph, parts, settings, solver, log);
	renumber_groups(host, partition.part_of, graph->vertices);
	return partition;
}
