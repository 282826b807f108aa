/*
 * test_terms.c
 *	  Projections against known values and against each other, and methods on mixtures of terms.
 */
#include "harness.h"
#include "instances.h"

#define MOST_MEMBERS 40

/* One edge on vertices 0..size-1, with its dual. */
typedef struct Edge
{
	Term term;
	TermWork *work;
	double flow[MOST_MEMBERS];
	double tension;
} Edge;

static Edge
make_edge(Host *host, const CutCost *cost, int32_t size, Sides sides, double weight,
		  Projection projection)
{
	int32_t *members = NEW_ARRAY(host, int32_t, size);
	Hypergraph graph = {size,	 1,		  size,	  (int64_t[]){0, size},
						members, &weight, &sides, .costs = cost};

	for (int32_t i = 0; i < size; i++)
		members[i] = i;
	return (Edge){hypergraph_term(&graph, 0), .work = term_work_create(host, &graph, projection)};
}

/* Project b, starting from whatever dual the edge has. */
static void
project(Edge *edge, const double *b, const double *stiffness)
{
	VertexState states[MOST_MEMBERS];

	for (int32_t i = 0; i < edge->term.size; i++)
		states[i] = (VertexState){b[i] - edge->flow[i] / stiffness[i], 1 / stiffness[i]};
	term_project(&edge->term, edge->work, states, edge->flow, &edge->tension);
}

/* y and phi are the paper's, twice our flow and tension. */
static void
check_known(Host *host, CutCost cost, Sides sides, double weight, const double *b,
			const double *stiffness, const double *y, double phi)
{
	for (Projection projection = PROJECTION_EXACT; projection <= PROJECTION_FW; projection++)
	{
		Edge edge = make_edge(host, &cost, 4, sides, weight, projection);
		double tolerance = projection == PROJECTION_FW ? 5e-3 : 1e-13;

		for (int visit = 0; visit < (projection == PROJECTION_FW ? 500 : 1); visit++)
			project(&edge, b, stiffness);
		for (int i = 0; i < 4; i++)
			CHECK_NEAR(2 * edge.flow[i], y[i], tolerance);
		CHECK_NEAR(2 * edge.tension, phi, tolerance);
	}
}

static void
projections_give_the_known_values(Host *host)
{
	static const double b[] = {3, 2, 0, 1};
	static const double stiffness[] = {1, 2, 1, 1};
	Sides undirected = {4, 0};

	check_known(host, hyperedge_costs[0], undirected, 1, b, stiffness, (double[]){2, 0, -2, 0}, 2);
	check_known(host, hyperedge_costs[1], undirected, 3, b, stiffness,
				(double[]){7 / 3.0, 2 / 3.0, -2.5, -0.5}, 1);
	check_known(host, listed_cost((double[]){0.5, 1, 0.5}, 3), undirected, 1, b, stiffness,
				(double[]){16 / 15.0, 16 / 15.0, -16 / 15.0, -16 / 15.0}, 32 / 15.0);

	/* Sources {2, 4} and targets {1, 3, 4}, in the order 2, 4, 1, 3. */
	check_known(host, hyperedge_costs[0], (Sides){2, 1}, 4, (double[]){2, 1, 3, 0},
				(double[]){2, 1, 1, 1}, (double[]){2.4, -0.2, 0, -2.2}, 1.2);
}

/* Decreasing steps that sum to zero. */
static CutCost
random_concave_cost(Host *host, Random *random, int32_t size)
{
	double *costs = NEW_ZEROED(host, double, size);

	for (int tent = 0; tent < 3; tent++)
	{
		double peak = 0.5 + (size - 1) * random_fraction(random);

		for (int32_t k = 1; k < size; k++)
			costs[k - 1] += smaller(k / peak, (size - k) / (size - peak));
	}
	CHECK(first_convex_cost(costs, size - 1) == 0);
	return listed_cost(costs, size - 1);
}

static void
exact_projections_agree_with_min_norm_point(Host *host)
{
	Random random = {1};

	for (int trial = 0; trial < 900; trial++)
	{
		int32_t size = 2 + random_below(&random, trial % 10 == 0 ? MOST_MEMBERS - 1 : 7);
		int32_t sources = 1 + random_below(&random, size);
		Sides sides = {size, 0};
		double weight = pow(10, 4 * random_fraction(&random) - 2);
		CutCost cost = trial % 3 == 0	? hyperedge_costs[0]
					   : trial % 3 == 1 ? theta_cost(host, random_fraction(&random), size)
										: random_concave_cost(host, &random, size);

		cost.linear = trial % 4 == 0;
		if (trial % 6 == 0)
			sides = (Sides){sources, random_below(&random, sources)};

		Edge exact = make_edge(host, &cost, size, sides, weight, PROJECTION_EXACT);
		Edge wolfe = make_edge(host, &cost, size, sides, weight, PROJECTION_MNP);

		/* The later visits start warm, from the answer to a different question. */
		for (int visit = 0; visit < 3; visit++)
		{
			double b[MOST_MEMBERS];
			double stiffness[MOST_MEMBERS];

			for (int32_t i = 0; i < size; i++)
			{
				b[i] = trial % 5 == 0 ? random_below(&random, 3) : random_fraction(&random);
				stiffness[i] = pow(10, 2 * random_fraction(&random) - 1);
			}
			project(&exact, b, stiffness);
			project(&wolfe, b, stiffness);
			for (int32_t i = 0; i < size; i++)
				CHECK_NEAR(exact.flow[i], wolfe.flow[i], 1e-8);
			CHECK_NEAR(exact.tension, wolfe.tension, 1e-8);
		}
	}
}

/* sqrt(u(S) u(rest)) for positive u, which is submodular and depends on more than sizes. */
static void
geometric_chain(SetFunction *function, const Ranked *order, double *cuts)
{
	int32_t size = (int32_t) function->largest_single;
	double total = size * (size + 1) / 2.0;
	double inside = 0;

	for (int32_t k = 0; k < size; k++)
	{
		inside += order[k].index + 1;
		cuts[k] = sqrt(inside * (total - inside)) / total;
	}
}

static void
methods_agree_on_mixtures(Host *host)
{
	static const MethodId methods[] = {METHOD_RCD, METHOD_AP, METHOD_PDHG};
	Random random = {2};

	for (int trial = 0; trial < 6; trial++)
	{
		CutCost costs[4 + 5] = {hyperedge_costs[0], hyperedge_costs[1], theta_cost(host, 0.5, 6),
								theta_cost(host, 1, 6)};
		SetFunction functions[5];
		Hypergraph graph =
			random_hypergraph(host, &random, (Shape){20, 24, 6, true, 0.5, costs, 4});

		costs[3].linear = true;
		for (int32_t size = 2; size <= 6; size++)
		{
			/* The edge's size rides in the one field there is; it only scales the degrees. */
			functions[size - 2] = (SetFunction){geometric_chain, size};
			costs[2 + size] =
				(CutCost){COST_SET_FUNCTION, size % 2 == 0, .function = &functions[size - 2]};
		}
		for (int32_t e = 0; e < graph.edges; e += 3)
		{
			Term term = hypergraph_term(&graph, e);

			if (!term_is_directed(&term))
				graph.cost_of[e] = 2 + term.size;
		}

		Problem problem = random_problem(host, &random, graph.vertices, 2);
		Solution plain = solve_with(host, &graph, problem, tight_settings(METHOD_RCD_PLAIN));

		for (int m = 0; m < 2 * LENGTH(methods); m++)
		{
			SolverSettings settings = tight_settings(methods[m / 2]);

			settings.projection = m % 2 == 0 ? PROJECTION_EXACT : PROJECTION_MNP;
			check_agreement(solve_with(host, &graph, problem, settings), plain, problem,
							graph.vertices);
		}
	}
}

static void
conjugate_gradients_agree_on_graphs(Host *host)
{
	Random random = {3};

	for (int trial = 0; trial < 8; trial++)
	{
		Hypergraph graph = random_hypergraph(host, &random, (Shape){50, 70, 2, .weight_spread = 1});
		Problem problem = random_problem(host, &random, graph.vertices, pow(10, -(trial % 3)));

		check_agreement(solve_with(host, &graph, problem, tight_settings(METHOD_CG)),
						solve_with(host, &graph, problem, tight_settings(METHOD_RCD)), problem,
						graph.vertices);
	}
}

int
main(void)
{
	static const Test tests[] = {
		TEST(projections_give_the_known_values),
		TEST(exact_projections_agree_with_min_norm_point),
		TEST(methods_agree_on_mixtures),
		TEST(conjugate_gradients_agree_on_graphs),
	};

	return run_tests(tests, LENGTH(tests));
}
