/*
 * lane_solver.c
 *	  Solve several problems at once, roughly, with one in each vector lane.
 *
 * A linear system goes to lane_linear.c, and anything else to lane_descent.c.
 */
#include "core/solve/lanes/lane_solver.h"

#include "core/solve/lanes/lane_costs.h"

/* Beyond these, floats lose too many digits. */
#define SMALLEST_LANE_BETA 0.005
#define LARGEST_LANE_BETA 20
#define WIDEST_WEIGHT_RATIO 1e6
#define WIDEST_COST_RATIO 1e4 /* of an edge's largest cut cost to 1, either way */

/* A sum of floats is trusted to this share of its size, plus FLT_EPSILON / 2 for each term. */
#define ROUNDING_SHARE 1e-5

static const LaneMethod *
lane_method(MethodId method)
{
	return method == METHOD_CG ? &lane_linear_method : &lane_descent_method;
}

/* An edge's weight counts here as it does in the degrees. */
static bool
has_close_weights(const Graph *graph)
{
	bool may_differ = graph->hypergraph->weight != NULL || graph->traits.has_cardinality;
	double low = INFINITY;
	double high = 0;

	for (int32_t e = 0; may_differ && e < graph->size.edges; poll_at(graph->host, e++))
	{
		Term term = hypergraph_term(graph->hypergraph, e);
		double cost = cut_cost_largest(term.cost, term.size);

		if (cost > WIDEST_COST_RATIO || cost < 1 / WIDEST_COST_RATIO)
			return false;
		low = smaller(low, term.weight * squared(cost));
		high = larger(high, term.weight * squared(cost));
	}
	return high <= WIDEST_WEIGHT_RATIO * low;
}

bool
lanes_can_solve(Graph *graph, const SolverSettings *settings, double beta)
{
	HypergraphTraits traits = graph->traits;

	return graph->hypergraph != NULL && !traits.has_linear && !traits.has_set_function &&
		   (settings->method == METHOD_RCD || settings->method == METHOD_CG) &&
		   settings->projection == PROJECTION_EXACT && beta >= SMALLEST_LANE_BETA &&
		   beta <= LARGEST_LANE_BETA && has_close_weights(graph);
}

/* The most members in an edge, or edges at a vertex. */
static double
longest_sum(Host *host, Graph *graph)
{
	const Hypergraph *edges = graph->hypergraph;
	const double *degree = graph_degrees(graph);
	bool is_weighted = edges->weight != NULL || graph->traits.has_cardinality;
	int32_t *count = is_weighted ? hypergraph_edge_counts(host, edges) : NULL;
	double longest = edges->largest_edge;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		longest = larger(longest, count != NULL ? count[v] : degree[v]);
	host_release(host, count);
	return longest;
}

LaneSolver *
lane_solver_create(Host *host, Graph *graph, const SolverSettings *settings, double beta)
{
	const LaneCosts *costs = graph->traits.has_cardinality ? lane_costs_create(host, graph) : NULL;
	const EdgeStrips *edges = costs != NULL ? &costs->edges : graph_strips(graph);
	const double *degree = solver_degrees(settings, graph);
	LaneSolver *self = NEW_ARRAY(host, LaneSolver, 1);

	*self = (LaneSolver){lane_method(settings->method),
						 graph->hypergraph,
						 edges,
						 *settings,
						 (float) beta,
						 ROUNDING_SHARE + FLT_EPSILON / 2 * longest_sum(host, graph),
						 .degree = NEW_ARRAY(host, float, graph->vertices),
						 .costs = costs};
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		self->degree[v] = (float) (degree[v] / edges->unit);
	self->state = self->method->prepare(host, self, graph);
	return self;
}

LaneSolve
lane_solve_create(Host *host, const LaneSolver *solver, LaneSpace *space)
{
	LaneSolve self = {solver, .space = space};

	if (solver->method->begin != NULL)
		self.state = solver->method->begin(host, solver, space->kernel->lanes);
	return self;
}

int64_t
lane_solver_estimate_bytes(const Graph *graph, MethodId method)
{
	return INT64_C(12) * graph->vertices + lane_costs_estimate_bytes(graph) +
		   lane_method(method)->solver_bytes_per_incidence * graph->size.incidences;
}

/* A method that keeps anything for each lane gets a byte more, for the order of the strips. */
int64_t
lane_solve_estimate_bytes(const Graph *graph, MethodId method, int lanes)
{
	int64_t bytes = (int64_t) lane_method(method)->lane_bytes_per_incidence * lanes;

	return (bytes + (bytes > 0)) * graph->size.incidences + cost_work_estimate_bytes(graph, lanes);
}

int64_t
lane_solve_run(LaneSolve *self, LaneStop stop, SolveStatus *status)
{
	return self->solver->method->run(self, stop, status);
}

LaneCertificate
lane_solve_certify(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;
	const LaneSpace *space = self->space;
	int32_t vertices = solver->edges->vertices;
	LaneCertificate total = solver->method->measure_edges(self);
	LaneSums size = {0};

	for (int32_t v = 0; v < vertices;)
	{
		Lanes objective = zero_lanes;
		Lanes gap = zero_lanes;
		Lanes squares = zero_lanes;

		for (int64_t end = stretch_end(space->host, v, vertices); v < end; v++)
		{
			float weight = solver->beta * solver->degree[v];
			Lanes x = space->x[v];
			Lanes outflow = space->pairs[v].sum;
			Lanes misfit = lanes_minus(x, space->value[v]);
			Lanes force = lanes_plus(lanes_scaled(misfit, weight), outflow);

			objective = lanes_plus(objective, lanes_times(misfit, lanes_scaled(misfit, weight)));
			if (weight > 0)
				gap = lanes_plus(gap, lanes_times(force, lanes_scaled(force, 1 / weight)));
			squares = lanes_plus(squares, lanes_times(x, lanes_scaled(x, solver->degree[v])));
		}
		lane_sums_add(&total.objective, objective);
		lane_sums_add(&total.gap, gap);
		lane_sums_add(&size, squares);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		double doubt =
			solver->rounding * (total.objective.of[lane] + total.gap.of[lane] + size.of[lane]);

		total.objective.of[lane] += doubt;
		total.gap.of[lane] += 2 * doubt;
	}
	return total;
}

void
lane_solve_flows(const LaneSolve *self, int lane, double *flow)
{
	const LaneSolver *solver = self->solver;
	const EdgeStrips *edges = solver->edges;
	int64_t work = 0;

	for (const Strip *strip = edges->strips; strip < edges->strips + edges->count; strip++)
	{
		for (int32_t e = strip->first_edge; e < strip->first_edge + strip->edges; e++)
		{
			int64_t first = strip->first_member + (int64_t) (e - strip->first_edge) * strip->size;

			solver->method->edge_flows(self, lane, e, first, strip->size,
									   flow + solver->graph->start[edges->edge[e]]);
			poll_after(self->space->host, &work, strip->size);
		}
	}
}
