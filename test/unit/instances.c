/*
 * instances.c
 *	  Seeded random hypergraphs and problems for the unit tests.
 */
#include "instances.h"

#include "core/graph/builder.h"
#include "core/base/numbers.h"
#include "harness.h"

const CutCost hyperedge_costs[2] = {
	{.kind = COST_HYPEREDGE},
	{.kind = COST_HYPEREDGE, .linear = true},
};

Hypergraph
random_hypergraph(Host *host, Random *random, Shape shape)
{
	Hypergraph graph = {
		.vertices = shape.vertices,
		.costs = shape.costs != NULL ? shape.costs : hyperedge_costs,
	};
	EdgeRows rows = {0};
	EdgeConflict conflict;

	for (int32_t e = 0; e < shape.edges; e++)
	{
		int32_t size = 2 + random_below(random, shape.largest_edge - 1);
		int32_t cost = shape.costs != NULL ? random_below(random, shape.cost_count) : 0;
		bool directed = shape.directed && graph.costs[cost].kind == COST_HYPEREDGE &&
						random_below(random, 2) == 0;

		CHECK(size > 0);
		for (int32_t i = 0; i < size; i++)
			edge_rows_add(host, &rows, random_below(random, shape.vertices),
						  directed ? 1 + random_below(random, 3) : ROLE_BOTH);
		edge_rows_start_run(&rows, rows.vertex.count - size);
		VECTOR_PUSH(host, rows.cost, cost);
		if (shape.weight_spread > 0)
			VECTOR_PUSH(host, rows.weight,
						pow(10, shape.weight_spread * (2 * random_fraction(random) - 1)));
	}
	CHECK(hypergraph_build(host, &graph, &rows, shape.edges, &conflict));
	return graph;
}

typedef struct MassCost
{
	SetFunction base;
	int32_t size;
} MassCost;

/* A concave function of a set's share of the mass, where member i weighs i + 1. */
static void
mass_chain(SetFunction *function, const Ranked *order, double *cuts)
{
	int32_t size = ((MassCost *) function)->size;
	double mass = 0;

	for (int32_t k = 0; k < size; k++)
	{
		mass += order[k].index + 1;

		double share = 2 * mass / (size * (size + 1));

		cuts[k] = 4 * share * (1 - share);
	}
}

void
mix_costs(Host *host, Hypergraph *graph, bool with_set_functions)
{
	CutCost theta = theta_cost(host, 0.5, graph->largest_edge);
	CutCost *costs = NEW_ARRAY(host, CutCost, graph->edges);
	MassCost *functions = NEW_ARRAY(host, MassCost, graph->edges);
	int32_t *cost_of = NEW_ARRAY(host, int32_t, graph->edges);
	int kinds = with_set_functions ? 3 : 2;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		CutCost by_kind[] = {
			hyperedge_costs[0],
			theta,
			{COST_SET_FUNCTION, .asymmetric = true, .function = &functions[e].base},
		};

		functions[e] = (MassCost){{mass_chain, 1}, term.size};
		costs[e] = by_kind[term_is_directed(&term) ? 0 : e % kinds];
		costs[e].linear = e / kinds % 2 == 1;
		cost_of[e] = e;
	}
	graph->costs = costs;
	graph->cost_of = cost_of;
}

Problem
random_problem(Host *host, Random *random, int32_t vertices, double weight)
{
	double *values = NEW_ARRAY(host, double, vertices);
	double *weights = NEW_ARRAY(host, double, vertices);

	for (int32_t v = 0; v < vertices; v++)
	{
		values[v] = (random_below(random, 9) - 4) / 4.0;
		weights[v] = weight * (0.2 + 2 * random_fraction(random));
	}
	return (Problem){values, .weight = weights};
}

Solution
solve_with(Host *host, const Hypergraph *graph, Problem problem, SolverSettings settings)
{
	return solver_solve(solver_create(host, graph_prepare(host, *graph), &settings), problem,
						&(SolveLog){0});
}

SolverSettings
tight_settings(MethodId method)
{
	return (SolverSettings){
		.method = method,
		.tolerance = 1e-11,
		.max_epochs = DEFAULT_MAX_EPOCHS,
		.simd = SIMD_AUTO,
	};
}

double
weighted_distance(const double *a, const double *b, const double *weight, int32_t count)
{
	double sum = 0;

	for (int32_t i = 0; i < count; i++)
		sum += weight[i] * squared(a[i] - b[i]);
	return sum;
}

/* Each is within sqrt(gap) of the one true answer. */
void
check_agreement(Solution a, Solution b, Problem problem, int32_t vertices)
{
	CHECK(a.outcome.status == SOLVE_CONVERGED && b.outcome.status == SOLVE_CONVERGED);
	CHECK(sqrt(weighted_distance(a.x, b.x, problem.weight, vertices)) <=
		  sqrt(a.outcome.gap) + sqrt(b.outcome.gap) + 1e-12);
	CHECK_NEAR(a.outcome.objective, b.outcome.objective,
			   larger(a.outcome.gap, b.outcome.gap) + 1e-13 * a.outcome.objective);
}

Dataset
labelled_in_turn(Host *host, Graph *graph, const SolverSettings *settings, int32_t labels,
				 int32_t classes)
{
	int32_t *vertex = NEW_ARRAY(host, int32_t, labels);
	int32_t *label = NEW_ARRAY(host, int32_t, labels);

	for (int32_t i = 0; i < labels; i++)
	{
		vertex[i] = i;
		label[i] = i % classes;
	}
	return (Dataset){host, graph, label_solver_create(host, graph, settings),
					 .answers = {labels, classes, vertex, label, .id_hash = (uint32_t *) vertex}};
}
