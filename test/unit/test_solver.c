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

typedef struct Instance
{
	Hypergraph graph;
	Problem problem;
	SolverSettings settings;
} Instance;

/* Large edges with few members near their ends, since most values are small.  Some ends tie. */
static Instance
instance_for_fringes(Host *host, Random *random, int trial)
{
	Shape shape = {
		700, 14, 600, trial % 2 == 1, trial % 3 * 0.5, hyperedge_costs, 1 + trial % 5 / 3};
	Hypergraph graph = random_hypergraph(host, random, shape);
	Problem problem = random_problem(host, random, graph.vertices, trial % 4 < 2 ? 0.3 : 3);
	double *values = NEW_ARRAY(host, double, graph.vertices);
	SolverSettings settings = tight_settings(METHOD_RCD);

	for (int32_t v = 0; v < graph.vertices; v++)
	{
		double far = trial % 3 == 0 ? problem.value[v] : 4 * random_fraction(random) - 2;

		values[v] = random_below(random, 12) == 0 ? far : 0.3 * random_fraction(random);
	}

	/* Far beyond the rest, so that the solver does not clamp x after its last check. */
	values[0] = -20;
	values[1] = 20;
	problem.value = values;
	settings.tolerance = 1e-9;
	settings.simd = SIMD_PORTABLE + trial % (SIMD_AUTO - SIMD_PORTABLE);
	settings.threads = trial % 7 == 6 ? 3 : 1;
	settings.split_size = 1000; /* too few vertices for phases of this size */
	return (Instance){graph, problem, settings};
}

static void
fringes_agree_with_plain_descent_and_repeat(Host *host)
{
	Random random = {9};

	for (int trial = 0; trial < 14; trial++)
	{
		Instance it = instance_for_fringes(host, &random, trial);
		int32_t vertices = it.graph.vertices;
		Solver *solver = solver_create(host, graph_prepare(host, it.graph), &it.settings);
		Solution first = solve_with(host, &it.graph, it.problem, it.settings);
		SolverSettings plain = {METHOD_RCD_PLAIN, .tolerance = 1e-9,
								.max_epochs = DEFAULT_MAX_EPOCHS};

		check_agreement(first, solve_with(host, &it.graph, it.problem, plain), it.problem,
						vertices);

		/* Neither an earlier solve nor the measurements of a trace may leave a mark. */
		solver_solve(solver, instance_for_fringes(host, &random, trial).problem, &(SolveLog){0});

		Solution again = solver_solve(solver, it.problem, &(SolveLog){.trace_host = host});

		CHECK(weighted_distance(first.x, again.x, it.problem.weight, vertices) == 0);

		/* The lists were in use, and label solves do without them. */
		it.settings.whole_epochs = true;

		Solution whole = solve_with(host, &it.graph, it.problem, it.settings);

		CHECK(weighted_distance(first.x, whole.x, it.problem.weight, vertices) > 0);
	}
}

/* Primal and dual from their definitions.  The dual is that of the flows, which must be feasible.
 */
static void
check_certificate(Host *host, const Instance *it, Solution solution, const double *flow)
{
	double *outflow = NEW_ZEROED(host, double, it->graph.vertices);
	const double *x = solution.x;
	double primal = 0;
	double dual = 0;

	for (int32_t e = 0; e < it->graph.edges; e++)
	{
		Term term = hypergraph_term(&it->graph, e);
		double top = -INFINITY;
		double bottom = INFINITY;
		double given = 0;
		double net = 0;

		for (int32_t i = 0; i < term.size; i++, flow++)
		{
			int role = term_role(&term, i);

			CHECK(*flow == 0 || (role & (*flow > 0 ? ROLE_SOURCE : ROLE_TARGET)) != 0);
			top = role & ROLE_SOURCE ? larger(top, x[term.members[i]]) : top;
			bottom = role & ROLE_TARGET ? smaller(bottom, x[term.members[i]]) : bottom;
			outflow[term.members[i]] += *flow;
			given += larger(*flow, 0);
			net += *flow;
		}
		CHECK_NEAR(net, 0, 1e-11);
		CHECK(!term.cost->linear || given <= term.weight / 2 + 1e-11);
		primal += term.weight * pow(larger(top - bottom, 0), term.cost->linear ? 1 : 2);
		dual -= term.cost->linear ? 0 : squared(given) / term.weight;
	}
	for (int32_t v = 0; v < it->graph.vertices; v++)
	{
		primal += it->problem.weight[v] * squared(x[v] - it->problem.value[v]);
		dual += outflow[v] * (2 * it->problem.value[v] - outflow[v] / it->problem.weight[v]);
	}
	CHECK_NEAR(solution.outcome.objective, primal, 1e-9);
	CHECK_NEAR(solution.outcome.objective - solution.outcome.gap, dual, 1e-9);
}

/* Early in a solve, many lists miss an end of their edge. */
static void
the_gap_covers_members_that_are_not_listed(Host *host)
{
	Random random = {10};

	for (int trial = 0; trial < 56; trial++)
	{
		Instance it = instance_for_fringes(host, &random, trial);
		double *flow = NEW_ARRAY(host, double, hypergraph_incidences(&it.graph));

		it.settings.max_epochs = 1 + trial % 19;

		Solver *solver = solver_create(host, graph_prepare(host, it.graph), &it.settings);
		Solution solution = solver_solve(solver, it.problem, &(SolveLog){0});

		solver_flows(solver, flow);
		check_certificate(host, &it, solution, flow);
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
		TEST(fringes_agree_with_plain_descent_and_repeat),
		TEST(the_gap_covers_members_that_are_not_listed),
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
