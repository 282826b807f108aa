/*
 * test_invariants.c
 *	  What holds of the dual after any number of epochs, for every method and kind of term.
 */
#include "harness.h"
#include "instances.h"

#define ROUNDING 1e-10

/* "best" stands in for the minimiser, to within its own gap. */
static void
check_iterate(Solution found, Solution best, Problem problem, int32_t vertices)
{
	double net_flow = 0;
	double dual = 0;
	double implied_distance = 0;

	for (int32_t v = 0; v < vertices; v++)
	{
		double flow = found.outflow[v];

		net_flow += flow;
		dual += flow * (2 * problem.value[v] - flow / problem.weight[v]);
		implied_distance +=
			problem.weight[v] * squared(problem.value[v] - flow / problem.weight[v] - best.x[v]);
	}

	/* Flows only move mass about, so the point that they imply keeps sum W a. */
	CHECK_NEAR(net_flow, 0, ROUNDING);

	/* The minimum lies between the two bounds, and the tensions can only lower the dual's. */
	CHECK(found.outcome.objective - found.outcome.gap <= best.outcome.objective + ROUNDING);
	CHECK(found.outcome.objective >= best.outcome.objective - best.outcome.gap - ROUNDING);
	CHECK(found.outcome.objective - found.outcome.gap <= dual + ROUNDING);

	double radius = sqrt(found.outcome.gap) + sqrt(best.outcome.gap) + ROUNDING;

	CHECK(sqrt(weighted_distance(found.x, best.x, problem.weight, vertices)) <= radius);
	CHECK(sqrt(implied_distance) <= radius);
}

static void
every_iterate_keeps_its_mass_and_its_certificate(Host *host)
{
	Random random = {1};

	for (int trial = 0; trial < 12; trial++)
	{
		Shape shape = {25, 20, trial % 4 == 0 ? 2 : 6, trial % 2 == 1, .weight_spread = 0.5};
		Hypergraph graph = random_hypergraph(host, &random, shape);
		Problem problem = random_problem(host, &random, graph.vertices, 1);

		if (trial % 4 >= 2)
			mix_costs(host, &graph, trial % 4 == 3);

		Solution best = solve_with(host, &graph, problem, tight_settings(METHOD_RCD_PLAIN));

		CHECK(best.outcome.status == SOLVE_CONVERGED);
		for (MethodId method = METHOD_RCD; method < METHOD_COUNT; method++)
		{
			SolverSettings settings = tight_settings(method);

			settings.threads = 1 + trial % 3;
			settings.split_size = 1;
			settings.whole_epochs = trial % 2 == 1;
			if (!method_has_gap(method) ||
				solver_settings_resolve(&settings, graph_prepare(host, graph)) != NULL)
				continue;
			for (settings.max_epochs = 1; settings.max_epochs < 50; settings.max_epochs *= 3)
				check_iterate(solve_with(host, &graph, problem, settings), best, problem,
							  graph.vertices);
		}
	}
}

int
main(void)
{
	static const Test tests[] = {TEST(every_iterate_keeps_its_mass_and_its_certificate)};

	return run_tests(tests, LENGTH(tests));
}
