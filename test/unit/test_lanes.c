/*
 * test_lanes.c
 *	  Problems in vector lanes against the solver in doubles, and the scan for nearest labels.
 */
#include "core/solve/lanes/lane_solver.h"
#include "core/graph/builder.h"
#include "core/solve/lanes/lane_costs.h"
#include "core/learn/nearest_labels.h"
#include "harness.h"
#include "instances.h"

typedef struct Trial
{
	Graph *graph;
	SolverSettings settings;
	double beta;
	const double *degree;
	Problem problems[LANE_COUNT];
	Solution exact[LANE_COUNT];
} Trial;

/* Lane 0 has no values at all, and lane 1 has tiny ones, beside the ordinary ones of the rest. */
static Trial
pose_trial(Host *host, Random *random, Hypergraph edges, Model model, double beta)
{
	Trial trial = {graph_prepare(host, edges), tight_settings(METHOD_AUTO), .beta = beta};

	trial.settings.model = model;
	CHECK(solver_settings_resolve(&trial.settings, trial.graph) == NULL);
	CHECK(lanes_can_solve(trial.graph, &trial.settings, beta));
	trial.degree = solver_degrees(&trial.settings, trial.graph);
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		double *value = NEW_ZEROED(host, double, edges.vertices);
		double *weight = NEW_ARRAY(host, double, edges.vertices);

		for (int32_t v = 0; v < edges.vertices; v++)
		{
			if (lane > 0 && random_below(random, lane) == 0)
				value[v] = (float) ((random_fraction(random) - 0.3) * (lane == 1 ? 1e-6 : 1));
			weight[v] = trial.degree[v] > 0 ? beta * trial.degree[v] : 1;
		}
		trial.problems[lane] = (Problem){value, .weight = weight};
		trial.exact[lane] = solve_with(host, &edges, trial.problems[lane], trial.settings);
	}
	return trial;
}

static bool
is_never_good(void *state, const Lanes *x)
{
	(void) state;
	(void) x;
	return false;
}

/* x must be where the flows put it, give or take what the gap allows. */
static void
check_flows(Host *host, const Trial *trial, const LaneSolve *solve, int lane, const double *x)
{
	const Hypergraph *edges = trial->graph->hypergraph;
	double *flow = NEW_ARRAY(host, double, hypergraph_incidences(edges));
	double *implied = NEW_ARRAY(host, double, edges->vertices);

	lane_solve_flows(solve, lane, flow);
	host_copy(host, implied, trial->problems[lane].value, edges->vertices, sizeof(double));
	for (int64_t i = 0; i < hypergraph_incidences(edges); i++)
		implied[edges->members[i]] -=
			trial->graph->strips.unit * flow[i] / trial->problems[lane].weight[edges->members[i]];
	for (int32_t v = 0; v < edges->vertices; v++)
		CHECK_NEAR(implied[v], x[v], 1e-2);
}

/* Returns whether the solve ended by itself. */
static bool
check_after(Host *host, Trial *trial, const LaneKernel *kernel, int64_t epochs)
{
	int32_t vertices = trial->graph->vertices;
	bool is_plain = !trial->graph->traits.directed && !trial->graph->traits.has_cardinality;
	LaneSpace space = lane_space_create(host, host, kernel, vertices);
	double *x = NEW_ARRAY(host, double, vertices);
	SolveStatus status;

	trial->settings.max_epochs = epochs;

	LaneSolve solve = lane_solve_create(
		host, lane_solver_create(host, trial->graph, &trial->settings, trial->beta), &space);

	for (int32_t v = 0; v < vertices; v++)
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
			LANE(space.value[v], lane) =
				lane < kernel->lanes ? (float) trial->problems[lane].value[v] : 0;
	}
	CHECK(lane_solve_run(&solve, (LaneStop){is_never_good, NULL}, &status) <= epochs);

	LaneCertificate found = lane_solve_certify(&solve);

	for (int lane = 0; lane < kernel->lanes; lane++)
	{
		Outcome exact = trial->exact[lane].outcome;
		double objective = trial->graph->strips.unit * found.objective.of[lane];
		double gap = trial->graph->strips.unit * found.gap.of[lane];
		double doubt = 0; /* it dwarfs the objective if most cuts cost far less than the largest */

		for (int32_t v = 0; v < vertices; v++)
		{
			x[v] = LANE(space.x[v], lane);
			doubt += solve.solver->rounding * trial->degree[v] * squared(x[v]);
		}
		CHECK(objective - gap <= exact.objective && exact.objective - exact.gap <= objective);
		CHECK(weighted_distance(x, trial->exact[lane].x, trial->problems[lane].weight, vertices) <=
			  gap);

		/* The tiny lane has no say in when to stop, and on the harder edges it may be the slowest.
		 */
		if (status != SOLVE_CONVERGED || (lane == 1 && !is_plain))
			continue;
		CHECK(gap <= 1e-4 * (10 + 1 / trial->beta) * objective + (is_plain ? 0 : 2 * doubt));
		for (int32_t v = 0; v < vertices; v++)
			CHECK_NEAR(x[v], trial->exact[lane].x[v], 1e-3 * trial->exact[lane].value_range);
		check_flows(host, trial, &solve, lane, x);
	}
	return status == SOLVE_CONVERGED;
}

static void
check_every_kernel(Host *host, Trial trial)
{
	const LaneKernel *kernels[] = {&narrow_lane_kernel, choose_lane_kernel(SIMD_PORTABLE),
								   choose_lane_kernel(SIMD_AVX2), choose_lane_kernel(SIMD_AVX512)};

	for (int k = 0; k < LENGTH(kernels); k++)
	{
		for (int64_t epochs = 1; epochs < 30; epochs *= 3)
			check_after(host, &trial, kernels[k], epochs);
		CHECK(check_after(host, &trial, kernels[k], 10000));
	}
}

static void
every_kernel_agrees_with_doubles_and_its_gap_is_true(Host *host)
{
	Random random = {1};

	for (int number = 0; number < 24; number++)
	{
		int32_t largest = (int32_t[]){2, 4, 11, 90}[number % 4];
		Shape shape = {100, largest < 20 ? 90 : 12, largest, .weight_spread = number % 3};

		check_every_kernel(host, pose_trial(host, &random, random_hypergraph(host, &random, shape),
											number % 5 == 4 ? MODEL_CLIQUE : MODEL_HYPERGRAPH,
											(double[]){0.1, 0.01, 0.1, 10}[number / 6]));
	}
}

/* Each edge takes one of a graph's kinds at random. */
typedef enum EdgeKind
{
	ORDINARY = 1,
	DIRECTED = 2,
	THETA = 4,
	LISTED = 8
} EdgeKind;

/* A concave cost that peaks anywhere, and not at 1. */
static CutCost
random_listed_cost(Host *host, Random *random, int32_t size)
{
	double *costs = NEW_ARRAY(host, double, size);
	double rise = 0.2 + 2 * random_fraction(random);
	double fall = 0.2 + 2 * random_fraction(random);

	for (int32_t k = 1; k < size; k++)
		costs[k - 1] = smaller(rise * k, fall * sqrt(size - k));
	return listed_cost(costs, size - 1);
}

/* Degrees follow a power law.  The first edge has the largest size, and the rest up to "usual". */
static Hypergraph
skewed_hypergraph(Host *host, Random *random, Shape shape, int32_t usual, int kinds)
{
	CutCost *costs = NEW_ARRAY(host, CutCost, shape.edges);
	Hypergraph graph = {.vertices = shape.vertices, .costs = costs};
	EdgeRows rows = {0};

	for (int32_t e = 0; e < shape.edges; e++)
	{
		int32_t size = e == 0 ? shape.largest_edge : 2 + random_below(random, usual - 1);
		int32_t vertex = -1;
		int kind = 0;

		while ((kind & kinds) == 0)
			kind = 1 << random_below(random, 4);
		for (int32_t left = size; left > 0; left--)
		{
			double room = shape.vertices - vertex - left;

			vertex += 1 + (int32_t) (room * pow(random_fraction(random), 1 + left));
			edge_rows_add(host, &rows, vertex,
						  kind == DIRECTED ? 1 + random_below(random, 3) : ROLE_BOTH);
		}
		edge_rows_start_run(&rows, rows.vertex.count - size);
		costs[e] = kind == THETA	? theta_cost(host, (1 + random_below(random, 4)) / 4.0, size)
				   : kind == LISTED ? random_listed_cost(host, random, size)
									: hyperedge_costs[0];
		VECTOR_PUSH(host, rows.cost, e);
		if (shape.weight_spread > 0)
			VECTOR_PUSH(host, rows.weight,
						pow(10, shape.weight_spread * (2 * random_fraction(random) - 1)));
	}
	CHECK(hypergraph_build(host, &graph, &rows, shape.edges, &(EdgeConflict){0}));
	return graph;
}

static void
check_kinds(Host *host, int kinds)
{
	Random random = {kinds};

	for (int number = 0; number < 8; number++)
	{
		int32_t usual = (int32_t[]){2, 5, 11, 40}[number % 4];
		Shape shape = {100, usual < 20 ? 70 : 12, 2 * usual - 2, .weight_spread = number % 3};
		Hypergraph edges = skewed_hypergraph(host, &random, shape, usual, kinds);

		check_every_kernel(host, pose_trial(host, &random, edges, MODEL_HYPERGRAPH,
											(double[]){0.1, 0.01, 0.1, 10}[number / 2]));
	}
}

static void
directed_edges_agree_with_doubles(Host *host)
{
	check_kinds(host, DIRECTED);
}

static void
cardinality_costs_agree_with_doubles(Host *host)
{
	check_kinds(host, THETA);
	check_kinds(host, LISTED);
}

static void
mixed_edges_agree_with_doubles(Host *host)
{
	check_kinds(host, ORDINARY | DIRECTED | THETA | LISTED);
}

static void
large_edges_agree_with_doubles(Host *host)
{
	Random random = {3};

	for (int number = 0; number < 3; number++)
	{
		Shape shape = {1100, 40, LARGEST_ACROSS_LANES + number % 2, .weight_spread = 1};
		Hypergraph edges =
			skewed_hypergraph(host, &random, shape, 6, (int[]){THETA, LISTED, DIRECTED}[number]);

		check_every_kernel(host, pose_trial(host, &random, edges, MODEL_HYPERGRAPH, 1));
	}
}

static bool
can_solve_pair_and_triple(Host *host, CutCost of_triple)
{
	CutCost costs[] = {hyperedge_costs[0], of_triple};
	Hypergraph edges = {3,
						2,
						3,
						(int64_t[]){0, 2, 5},
						(int32_t[]){0, 1, 0, 1, 2},
						.cost_of = (int32_t[]){0, 1},
						.costs = costs};
	SolverSettings settings = tight_settings(METHOD_RCD);

	return lanes_can_solve(graph_prepare(host, edges), &settings, 0.1);
}

static void
costs_that_floats_cannot_take_are_refused(Host *host)
{
	CHECK(can_solve_pair_and_triple(host, listed_cost((double[]){900, 500}, 2)));
	CHECK(!can_solve_pair_and_triple(host, listed_cost((double[]){2000, 1500}, 2)));
	CHECK(!can_solve_pair_and_triple(host, listed_cost((double[]){1e-30, 1e-30}, 2)));
	CHECK(!can_solve_pair_and_triple(host, hyperedge_costs[1]));
}

/* By relaxing every edge until nothing changes. */
static int32_t *
distances_from(Host *host, const Hypergraph *graph, const Answers *labels, int32_t class_id)
{
	int32_t *distance = NEW_ARRAY(host, int32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; v++)
		distance[v] = graph->vertices;
	for (int32_t i = 0; i < labels->count; i++)
		distance[labels->vertex[i]] *= labels->label[i] != class_id;
	for (bool changed = true; changed;)
	{
		changed = false;
		for (int32_t e = 0; e < graph->edges; e++)
		{
			for (int64_t i = graph->start[e]; i < graph->start[e + 1]; i++)
			{
				for (int64_t j = graph->start[e]; j < graph->start[e + 1]; j++)
				{
					int32_t *own = &distance[graph->members[i]];

					changed |= distance[graph->members[j]] + 1 < *own;
					*own = (int32_t) smaller_count(*own, distance[graph->members[j]] + 1);
				}
			}
		}
	}
	return distance;
}

/* The sparser graphs are too deep for scans alone. */
static void
scans_find_a_nearest_label(Host *host)
{
	static const int32_t vertex[] = {3, 50, 51, 200};
	static const int32_t label[] = {0, 1, 2, 0};
	Answers labels = {LENGTH(vertex), 3, vertex, .label = label};
	Random random = {2};

	for (int trial = 0; trial < 30; trial++)
	{
		Hypergraph edges = random_hypergraph(
			host, &random, (Shape){400, 220 + 10 * trial, .largest_edge = 2 + trial % 3});
		Graph *graph = graph_prepare(host, edges);
		int32_t *distance[3];

		graph_strips(graph);

		const int32_t *nearest = scan_nearest_labels(host, graph, &labels);

		for (int k = 0; k < 3; k++)
			distance[k] = distances_from(host, &edges, &labels, k);
		for (int32_t v = 0; v < edges.vertices; v++)
		{
			int64_t least =
				smaller_count(distance[0][v], smaller_count(distance[1][v], distance[2][v]));

			CHECK(least == edges.vertices ? nearest[v] == NO_CLASS
										  : nearest[v] >= 0 && distance[nearest[v]][v] == least);
		}
	}
}

int
main(void)
{
	static const Test tests[] = {
		TEST(every_kernel_agrees_with_doubles_and_its_gap_is_true),
		TEST(directed_edges_agree_with_doubles),
		TEST(cardinality_costs_agree_with_doubles),
		TEST(mixed_edges_agree_with_doubles),
		TEST(large_edges_agree_with_doubles),
		TEST(costs_that_floats_cannot_take_are_refused),
		TEST(scans_find_a_nearest_label),
	};

	return run_tests(tests, LENGTH(tests));
}
