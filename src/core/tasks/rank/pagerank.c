/*
 * pagerank.c
 *	  Personalised PageRank.
 *
 * PageRank is p = d x, for W = d (1 - alpha) / alpha and a = seed / d.  The local kind lowers a by
 * 1 / max_volume and keeps x from going negative, which leaves x at exactly zero outside a set of
 * at most that volume.
 */
#include "core/tasks/rank/pagerank.h"

#define DEFAULT_L1_ERROR 1e-7

/* Where the gap is first order in the rounding errors of x, it cannot fall far below this. */
#define PRACTICAL_TOLERANCE 1e-13

void
rank_settings_resolve(RankSettings *settings, SolverSettings *solver)
{
	if (!isnan(solver->tolerance))
		return;
	solver->tolerance =
		isnan(settings->l1_error) && solver->method != METHOD_CG ? PRACTICAL_TOLERANCE : 0;
	if (isnan(settings->l1_error))
		settings->l1_error = DEFAULT_L1_ERROR;
}

static bool *
mark_seed_components(Host *host, Graph *graph, const double *seed)
{
	bool *near_seed = NEW_ARRAY(host, bool, graph->vertices);
	Host *scope = host->open_scope(host);
	Components components = graph_components_in(scope, graph);
	bool *has_seed = NEW_ZEROED(scope, bool, components.count);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		has_seed[components.of[v]] |= seed[v] > 0;
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		near_seed[v] = has_seed[components.of[v]];
	scope->close_scope(scope);
	return near_seed;
}

static double
fixed_gap_target(void *target, const Checkpoint *now)
{
	(void) now;
	return *(const double *) target;
}

Ranking
rank_vertices(Host *host, Graph *graph, const double *seed, const double *least_degree,
			  const RankSettings *settings, const SolverSettings *solver_settings, SolveLog *log)
{
	int32_t vertices = graph->vertices;
	Ranking ranking = {NEW_ARRAY(host, double, vertices), NEW_ARRAY(host, double, vertices),
					   mark_seed_components(host, graph, seed), .is_local = settings->local};
	Host *scope = host->open_scope(host);
	SolverSettings unsplit = *solver_settings;

	/* A split solve cannot enforce x >= 0, which a local ranking needs. */
	unsplit.threads = 1;

	Solver *solver = solver_create(scope, graph, settings->local ? &unsplit : solver_settings);
	const double *degree = solver_degrees(solver_settings, graph);
	double beta = smaller((1 - settings->alpha) / settings->alpha, LARGEST_BETA);
	double *value = ranking.per_degree;
	double *weight = ranking.score;
	double volume = 0;
	double isolated_seeds = 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double d = least_degree != NULL ? larger(degree[v], least_degree[v]) : degree[v];

		value[v] =
			degree[v] > 0 ? seed[v] / d - (settings->local ? 1 / settings->max_volume : 0) : 0;
		weight[v] = beta * (degree[v] > 0 ? d : 1);
		volume += ranking.near_seed[v] ? degree[v] : 0;
		isolated_seeds += degree[v] > 0 ? 0 : seed[v];
	}

	/* The L1 error is at most sqrt(gap * volume / beta), and making the sum exact can double it. */
	double scale = restart_scale(settings->alpha, isolated_seeds);
	double target = volume > 0 ? squared(settings->l1_error / (2 * scale)) * beta / volume : 0;
	Problem problem = {value, weight, .nonnegative = settings->local};

	if (!isnan(settings->l1_error))
		problem.stop = (StopRule){fixed_gap_target, &target};

	Solution solution = solver_solve(solver, problem, log);
	double total = 0;

	ranking.outcome = solution.outcome;
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double x = larger(solution_settled(&solution, problem, v), 0);

		ranking.score[v] = degree[v] > 0 ? x * degree[v] : (1 - settings->alpha) * seed[v];
		ranking.per_degree[v] = degree[v] > 0 ? x : ranking.score[v];
		total += ranking.score[v];
	}
	if (!settings->local && total > 0)
		scale = 1 / total;
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		ranking.score[v] *= scale;
	scope->close_scope(scope);
	return ranking;
}
