/*
 * test_solver.c
 *	  The tuned method against the plain one, and what the mathematics says must hold.
 */
#include "core/base/numbers.h"
#include "harness.h"
#include "instances.h"

static void
every_kernel_agrees_with_plain_descent(Host *host)
{
	static const Shape shapes[] = {
		{.vertices = 40, .edges = 60, .largest_edge = 2},
		{.vertices = 40, .edges = 37, .largest_edge = 9, .weight_spread = 1},
		{.vertices = 300, .edges = 11, .largest_edge = 200},
		{.vertices = 5, .edges = 50, .largest_edge = 5, .directed = true},
		{150, 30, 120, .directed = true, .weight_spread = 1, hyperedge_costs, 2},
		{30, 30, 6, .directed = true, .weight_spread = 1, hyperedge_costs, 2},
	};
	Random random = {2};

	for (int trial = 0; trial < 4 * LENGTH(shapes); trial++)
	{
		Hypergraph graph = random_hypergraph(host, &random, shapes[trial % LENGTH(shapes)]);
		Problem problem = random_problem(host, &random, graph.vertices, 1);
		Solution plain = solve_with(host, &graph, problem, tight_settings(METHOD_RCD_PLAIN));
		SolverSettings settings = tight_settings(METHOD_RCD);

		for (settings.simd = SIMD_PORTABLE; settings.simd < SIMD_AUTO; settings.simd++)
			check_agreement(solve_with(host, &graph, problem, settings), plain, problem,
							graph.vertices);
	}
}

/* One edge has a closed form: the difference shrinks by W / (W + 2 weight). */
static void
one_edge_is_solved_at_any_stiffness(Host *host)
{
	for (int exponent = -50; exponent <= 12; exponent += 2)
	{
		double weight = pow(10, exponent);
		Hypergraph graph = {
			.vertices = 2,
			.edges = 1,
			.largest_edge = 2,
			.start = (int64_t[]){0, 2},
			.members = (int32_t[]){0, 1},
			.weight = &weight,
			.costs = hyperedge_costs,
		};
		Problem problem = {(double[]){0.7, -0.3}, .weight = (double[]){1, 1}};

		for (MethodId method = METHOD_RCD; method <= METHOD_RCD_PLAIN; method++)
		{
			Solution solution = solve_with(host, &graph, problem, tight_settings(method));

			CHECK(solution.outcome.status == SOLVE_CONVERGED);
			CHECK_NEAR(solution.x[0], 0.2 + 0.5 / (1 + 2 * weight), 1e-12);
		}
	}
}

static void
answer_follows_shifts_and_scales_of_the_data(Host *host)
{
	static const double changes[][2] = {{1, 1e9}, {1e-12, 0}, {1e50, 0}, {3, -7}};
	Random random = {3};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){50, 60, 6, .directed = true});
	Problem problem = random_problem(host, &random, graph.vertices, 0.1);
	Solution base = solve_with(host, &graph, problem, tight_settings(METHOD_RCD));
	double *values = NEW_ARRAY(host, double, graph.vertices);

	for (int c = 0; c < LENGTH(changes); c++)
	{
		for (int32_t v = 0; v < graph.vertices; v++)
			values[v] = changes[c][0] * problem.value[v] + changes[c][1];

		Solution changed = solve_with(host, &graph, (Problem){values, .weight = problem.weight},
									  tight_settings(METHOD_RCD));

		CHECK(changed.outcome.status == SOLVE_CONVERGED);
		for (int32_t v = 0; v < graph.vertices; v++)
			CHECK_NEAR(changed.x[v] - changes[c][1], changes[c][0] * base.x[v],
					   solution_error_bound(&changed, problem.weight[v]) +
						   changes[c][0] * solution_error_bound(&base, problem.weight[v]));
	}
}

static void
small_weights_and_uneven_edges_converge(Host *host)
{
	Random random = {4};

	for (int trial = 0; trial < 12; trial++)
	{
		Shape shape = {60, 80, 6, .weight_spread = 2 * (trial % 4)};
		Hypergraph graph = random_hypergraph(host, &random, shape);
		Problem problem = random_problem(host, &random, graph.vertices, pow(100, -(trial % 3)));
		SolverSettings settings = tight_settings(METHOD_RCD);

		settings.tolerance = DEFAULT_TOLERANCE;
		CHECK(solve_with(host, &graph, problem, settings).outcome.status == SOLVE_CONVERGED);
	}
}

static void
an_unreachable_tolerance_ends_at_rounding(Host *host)
{
	Random random = {5};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){30, 40, .largest_edge = 5});
	Problem problem = random_problem(host, &random, graph.vertices, 1);
	SolverSettings settings = tight_settings(METHOD_RCD);

	settings.tolerance = 1e-40;

	Solution solution = solve_with(host, &graph, problem, settings);

	CHECK(solution.outcome.status == SOLVE_AT_ROUNDING &&
		  solution.outcome.gap < 1e-14 * solution.outcome.objective);
}

static void
a_reused_solver_gives_the_same_bits(Host *host)
{
	Random random = {6};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){80, 90, .largest_edge = 7});
	Problem first = random_problem(host, &random, graph.vertices, 0.1);
	Problem second = random_problem(host, &random, graph.vertices, 0.3);

	for (MethodId method = METHOD_RCD; method <= METHOD_RCD_PLAIN; method++)
	{
		SolverSettings settings = tight_settings(method);
		SolveLog log = {0};
		Solver *solver = solver_create(host, graph_prepare(host, graph), &settings);

		solver_solve(solver, first, &log);

		Solution reused = solver_solve(solver, second, &log);
		Solution fresh = solve_with(host, &graph, second, settings);

		CHECK(weighted_distance(reused.x, fresh.x, second.weight, graph.vertices) == 0);
	}
}

/* Solvers with other settings may share a graph, and must not get each other's packs. */
static void
a_shared_graph_gives_the_same_bits(Host *host)
{
	Random random = {8};
	Hypergraph edges = random_hypergraph(host, &random, (Shape){80, 90, .largest_edge = 7});
	Graph *graph = graph_prepare(host, edges);
	Problem problem = random_problem(host, &random, edges.vertices, 0.3);

	for (int trial = 0; trial < 8; trial++)
	{
		SolverSettings settings = tight_settings(METHOD_RCD);

		settings.max_epochs = 5;
		settings.seed = trial / 4;
		settings.simd = trial % 4 < 2 ? SIMD_AUTO : SIMD_PORTABLE;
		settings.projection = trial == 1 ? PROJECTION_MNP : PROJECTION_EXACT;

		Solution shared =
			solver_solve(solver_create(host, graph, &settings), problem, &(SolveLog){0});

		CHECK(weighted_distance(shared.x, solve_with(host, &edges, problem, settings).x,
								problem.weight, edges.vertices) == 0);
	}
}

static void
build_and_solve(Host *host)
{
	Random random = {7};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){200, 12, 90, .directed = true});

	solve_with(host, &graph, random_problem(host, &random, graph.vertices, 5),
			   tight_settings(METHOD_RCD));
}

/* The sanitizers do the checking: closing the host must free everything, wherever it stopped. */
static void
giving_up_at_any_point_leaks_nothing(Host *host)
{
	int64_t events = 0;

	(void) host;
	while (!finishes_within(events, build_and_solve))
		events++;
	CHECK(events > 30);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(every_kernel_agrees_with_plain_descent),
		TEST(one_edge_is_solved_at_any_stiffness),
		TEST(answer_follows_shifts_and_scales_of_the_data),
		TEST(small_weights_and_uneven_edges_converge),
		TEST(an_unreachable_tolerance_ends_at_rounding),
		TEST(a_reused_solver_gives_the_same_bits),
		TEST(a_shared_graph_gives_the_same_bits),
		TEST(giving_up_at_any_point_leaks_nothing),
	};

	return run_tests(tests, LENGTH(tests));
}
