/*
 * local.c
 *	  The steps of a local PageRank, on the part of a graph that has been read so far.
 */
#include "core/tasks/rank/local.h"

#include "core/graph/builder.h"

#define ROUGH_TOLERANCE 1e-4

/* max_volume is by default this many typical edges' worth, and at least this many seed volumes. */
#define DEFAULT_INCIDENCES 10000
#define DEFAULT_SEED_VOLUMES 20

#define SEVERAL_NEIGHBORS 10
#define MOST_DOUBLINGS 30

static double
typical_edge_degree(const LocalGraph *local)
{
	Hypergraph near =
		hypergraph_touching(local->host, local->graph->hypergraph, local->is_seed, ROLE_BOTH);
	double total = 0;

	for (int32_t e = 0; e < near.edges; poll_at(local->host, e++))
	{
		Term term = hypergraph_term(&near, e);

		total += term_degree(&term);
	}
	hypergraph_release(local->host, &near);
	return total > 0 ? total / near.edges : 1;
}

/* A seed scores only if its degree is below its share of the volume. */
LocalVolumes
local_volumes(const LocalGraph *local)
{
	const double *degree = graph_degrees(local->graph);
	double least_useful = INFINITY;
	double seed_volume = 0;

	for (int32_t v = 0; v < local->graph->vertices; poll_at(local->host, v++))
	{
		if (degree[v] > 0 && local->seed[v] > 0)
			least_useful = smaller(least_useful, degree[v] / local->seed[v]);
		seed_volume += local->is_seed[v] ? degree[v] : 0;
	}

	double typical = typical_edge_degree(local);
	double usual = larger(DEFAULT_INCIDENCES * typical, DEFAULT_SEED_VOLUMES * seed_volume);

	return (LocalVolumes){clamped(usual, SMALLEST_WEIGHT, LARGEST_VOLUME), least_useful, typical};
}

Ranking
rank_roughly(const LocalGraph *local, const RankSettings *settings, SolverSettings solver,
			 SolveLog *log)
{
	solver.tolerance = larger(solver.tolerance, ROUGH_TOLERANCE);
	return rank_vertices(local->host, local->graph, local->seed, local->least_degree, settings,
						 &solver, log);
}

/*
 * Most edges were read only to learn that some vertex is too heavy to score.  So leave out those
 * whose members are all at zero, for as long as they stay so.
 */
void
rank_precisely(const LocalGraph *local, const RankSettings *settings, const SolverSettings *solver,
			   SolveLog *log, Ranking *ranking)
{
	Host *host = local->host;
	int32_t vertices = local->graph->vertices;
	const double *degree = graph_degrees(local->graph);
	bool *active = NEW_ARRAY(host, bool, vertices);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		local->least_degree[v] = larger(local->least_degree[v], degree[v]);
		active[v] = local->seed[v] > 0 || ranking->score[v] > 0;
	}
	for (bool grew = true; grew;)
	{
		Host *scope = host->open_scope(host);
		Graph *part = graph_prepare(
			scope, hypergraph_touching(scope, local->graph->hypergraph, active, ROLE_BOTH));
		Ranking precise =
			rank_vertices(scope, part, local->seed, local->least_degree, settings, solver, log);

		grew = false;
		for (int32_t v = 0; v < vertices; poll_at(host, v++))
		{
			ranking->score[v] = precise.score[v];
			ranking->per_degree[v] = precise.per_degree[v];
			grew |= precise.score[v] > 0 && !active[v];
			active[v] |= precise.score[v] > 0;
		}
		ranking->outcome = precise.outcome;
		scope->close_scope(scope);
	}
}

/* In proportion to what flows from the highest source of each edge into its targets at zero. */
static double *
find_inflows(const LocalGraph *local, const Ranking *ranking)
{
	const Hypergraph *graph = local->graph->hypergraph;
	double *inflow = NEW_ZEROED(local->host, double, graph->vertices);
	int64_t unpolled = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		const int32_t *targets = term.members + term.sides.targets_start;
		const int32_t *end = term.members + term.size;
		double highest = 0;
		double volume = 0;

		for (int32_t i = 0; i < term.sides.sources_end; poll_after(local->host, &unpolled, 1), i++)
			highest = larger(highest, ranking->per_degree[term.members[i]]);
		if (highest == 0)
			continue;

		/* An edge levels its lowest members, so each takes in proportion to its degree. */
		for (const int32_t *v = targets; v < end; poll_after(local->host, &unpolled, 1), v++)
			volume += ranking->score[*v] > 0 ? 0 : local->least_degree[*v];
		for (const int32_t *v = targets; v < end; poll_after(local->host, &unpolled, 1), v++)
		{
			if (ranking->score[*v] == 0 && volume > 0)
				inflow[*v] += term_degree(&term) * highest * (local->least_degree[*v] / volume);
		}
	}
	return inflow;
}

double
score_what_stopped(const LocalGraph *local, const RankSettings *settings, double typical_edge,
				   Ranking *ranking)
{
	int32_t vertices = local->graph->vertices;
	const double *degree = local->least_degree;
	const double *inflow = find_inflows(local, ranking);
	double *stopped = NEW_ZEROED(local->host, double, vertices);
	double isolated_seeds = 0;
	double total_inflow = 0;
	double left_over = 0;
	double sum = 0;

	/* Of the seeds' weight, what neither is a score nor has stopped at one has flowed to zeros. */
	for (int32_t v = 0; v < vertices; poll_at(local->host, v++))
	{
		isolated_seeds += degree[v] > 0 ? 0 : local->seed[v];
		if (degree[v] == 0)
			continue;
		stopped[v] = ranking->score[v] > 0 ? degree[v] / settings->max_volume : local->seed[v];
		left_over += local->seed[v] - stopped[v] - degree[v] * ranking->per_degree[v];
		total_inflow += inflow[v];
	}

	double kept = (1 - settings->alpha) * restart_scale(settings->alpha, isolated_seeds);

	for (int32_t v = 0; v < vertices; poll_at(local->host, v++))
	{
		if (inflow[v] > 0)
			stopped[v] += larger(left_over, 0) * (inflow[v] / total_inflow);

		/* With less, even a vertex in a single edge would not have been expanded. */
		if (ranking->score[v] > 0 || local->seed[v] > 0 ||
			stopped[v] >= typical_edge / settings->max_volume)
			ranking->score[v] += kept * stopped[v];
		sum += ranking->score[v];
	}
	return sum;
}

static int32_t
count_scored_others(const LocalGraph *local, const Ranking *ranking)
{
	int32_t count = 0;

	for (int32_t v = 0; v < local->graph->vertices; poll_at(local->host, v++))
		count += ranking->score[v] > 0 && !local->is_seed[v];
	return count;
}

bool
only_seeds_score(const LocalGraph *local, const Ranking *ranking)
{
	return count_scored_others(local, ranking) == 0;
}

/* Which neighbour scores first depends only on the seeds' edges, and on the degrees. */
NeededVolumes
find_needed_volumes(const LocalGraph *local, RankSettings settings, SolverSettings solver,
					SolveLog *log)
{
	Host *scope = local->host->open_scope(local->host);
	LocalGraph part = *local;
	NeededVolumes needed = {false, INFINITY, INFINITY};
	int32_t most = 0;

	part.graph = graph_prepare(
		scope, hypergraph_touching(scope, local->graph->hypergraph, local->is_seed, ROLE_SOURCE));

	const double *degree = graph_target_weights(part.graph);
	int32_t neighbors = 0;

	for (int32_t v = 0; v < part.graph->vertices; poll_at(scope, v++))
		neighbors += degree[v] > 0 && !local->is_seed[v];
	needed.has_neighbors = neighbors > 0;
	for (int i = 0; i < MOST_DOUBLINGS && most < smaller_count(neighbors, SEVERAL_NEIGHBORS); i++)
	{
		part.host = scope->open_scope(scope);
		settings.max_volume = smaller(2 * settings.max_volume, LARGEST_VOLUME);

		/* A rough solve leaves small scores at vertices that should have none. */
		Ranking ranking = rank_vertices(part.host, part.graph, part.seed, part.least_degree,
										&settings, &solver, log);
		int32_t count = count_scored_others(&part, &ranking);

		if (count > most)
		{
			needed = (NeededVolumes){true, smaller(needed.for_one, settings.max_volume),
									 settings.max_volume};
			most = count;
		}
		part.host->close_scope(part.host);
	}
	scope->close_scope(scope);
	return needed;
}
