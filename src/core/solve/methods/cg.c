/*
 * cg.c
 *	  Conjugate gradients, for the two cases in which the problem is a linear system.
 *
 * The clique expansion of an edge costs weight * sum (x_i - mean x)^2, and an undirected quadratic
 * edge of two costs twice that.  Either way the answer solves (W + L) x = W a, and applying the
 * Laplacian L takes one pass over the incidences: no clique is ever built.  The flows are L x, so
 * the whole gap is the residual's.  The preconditioner is the diagonal.
 */
#include "core/solve/methods/method.h"

/* Rounding makes the updated residual drift.  Restart once the true gap is this much larger. */
#define RESIDUAL_DRIFT 4

/* One entry of a vector and of L times it.  They are used together, so share a cache line. */
typedef struct Direction
{
	double value;
	double product;
} Direction;

typedef struct ConjugateGradients
{
	const MethodContext *context;
	double scale; /* of an edge's cost, against that of its clique */
	Problem problem;
	double *x;
	double *residual;
	Direction *direction;
	Direction *spare;	  /* for measuring without disturbing the iteration */
	double residual_norm; /* in the preconditioner's norm, squared */
	double gap;			  /* estimated from the updated residual */
} ConjugateGradients;

static const char *
clique_refusal(const HypergraphTraits *traits, const SolverSettings *settings)
{
	(void) settings;
	if (traits->directed)
		return "directed edges";
	if (traits->has_linear)
		return "edges of power 1";
	if (traits->has_cardinality || traits->has_set_function)
		return "edges with theta, cut_costs or a cut_function";
	return NULL;
}

static const char *
cg_refusal(const HypergraphTraits *traits, const SolverSettings *settings)
{
	const char *refusal = clique_refusal(traits, settings);

	return refusal == NULL && traits->has_large_edge ? "edges of more than two members" : refusal;
}

static void *
cg_create(const MethodContext *context)
{
	ConjugateGradients *self = NEW_ZEROED(context->host, ConjugateGradients, 1);

	self->context = context;
	self->scale = context->settings->model == MODEL_CLIQUE ? 1 : 2;
	self->x = NEW_ARRAY(context->host, double, context->graph->vertices);
	self->residual = NEW_ARRAY(context->host, double, context->graph->vertices);
	self->direction = NEW_ALIGNED(context->host, Direction, context->graph->vertices);
	self->spare = NEW_ALIGNED(context->host, Direction, context->graph->vertices);
	return self;
}

static double
apply_graph_laplacian(const MethodContext *context, double factor, Direction *vector)
{
	const int32_t *members = context->graph->hypergraph->members;
	const double *weight = context->graph->hypergraph->weight;
	int64_t edges = context->graph->hypergraph->edges;
	double energy = 0;

	for (int64_t first = 0; first < edges; first += POLL_INTERVAL)
	{
		int64_t end = smaller_count(first + POLL_INTERVAL, edges);
		double sum = 0;

		for (int64_t e = first; e < end; e++)
		{
			Direction *from = &vector[members[2 * e]];
			Direction *to = &vector[members[2 * e + 1]];
			double difference = from->value - to->value;
			double flow = factor * (weight != NULL ? weight[e] : 1) * difference;

			PREFETCH(&vector[members[2 * smaller_count(e + 2 * PREFETCH_DISTANCE, edges - 1) + 1]]);
			from->product += flow;
			to->product -= flow;
			sum += flow * difference;
		}
		energy += sum;
		context->host->poll(context->host);
	}
	return energy;
}

/* Add L * value to product, and return <value, L value>. */
static double
apply_laplacian(const ConjugateGradients *self, Direction *vector)
{
	const MethodContext *context = self->context;
	const Hypergraph *graph = context->graph->hypergraph;
	double energy = 0;
	int64_t work = 0;

	if (graph->largest_edge == 2)
		return apply_graph_laplacian(context, self->scale / 2, vector);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		/* Relative to one member, so that nearly equal values do not cancel. */
		double origin = vector[term.members[0]].value;
		double sum = 0;
		double mean = 0;

		for (int32_t i = 1; i < term.size; i++)
			mean += vector[term.members[i]].value - origin;
		mean /= term.size;
		for (int32_t i = 0; i < term.size; i++)
		{
			Direction *member = &vector[term.members[i]];
			double deviation = member->value - origin - mean;

			member->product += term.weight * deviation;
			sum += deviation * deviation;
		}
		energy += term.weight * sum;
		poll_after(context->host, &work, term.size);
	}
	return energy;
}

/* Set the direction to the preconditioned residual plus "memory" times the old direction. */
static void
set_direction(ConjugateGradients *self, double memory)
{
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		double weight = self->problem.weight[v];
		double value = self->residual[v] / (weight + self->context->degree[v]);

		if (memory > 0)
			value += memory * self->direction[v].value;
		self->direction[v] = (Direction){value, 0};
	}
}

/* Start from the present x, whose L x is given, or is zero if NULL. */
static void
restart(ConjugateGradients *self, const double *outflow)
{
	Problem problem = self->problem;

	self->residual_norm = 0;
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		self->residual[v] = problem.weight[v] * (problem.value[v] - self->x[v]) -
							(outflow != NULL ? outflow[v] : 0);
		self->residual_norm +=
			squared(self->residual[v]) / (problem.weight[v] + self->context->degree[v]);
	}
	self->gap = INFINITY;
	set_direction(self, 0);
}

static void
cg_start(void *state, Problem problem)
{
	ConjugateGradients *self = state;

	self->problem = problem;
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
		self->x[v] = starting_value(self->context, problem, v);
	restart(self, NULL);
}

static void
cg_epoch(void *state)
{
	ConjugateGradients *self = state;
	const double *weight = self->problem.weight;
	int32_t vertices = self->context->graph->vertices;
	double curvature = apply_laplacian(self, self->direction);
	double before = self->residual_norm;
	double norm = 0;
	double gap = 0;

	for (int32_t v = 0; v < vertices; v++)
		curvature += weight[v] * squared(self->direction[v].value);
	poll_if_long(self->context->host, vertices);

	/* An exact solution leaves nothing to divide by. */
	double step = curvature > DBL_MIN && before > DBL_MIN ? before / curvature : 0;

	for (int32_t v = 0; v < vertices; poll_at(self->context->host, v++))
	{
		Direction direction = self->direction[v];

		self->x[v] += step * direction.value;
		self->residual[v] -= step * (weight[v] * direction.value + direction.product);
		norm += squared(self->residual[v]) / (weight[v] + self->context->degree[v]);
		gap += squared(self->residual[v]) / weight[v];
	}
	self->residual_norm = norm;
	self->gap = gap;
	set_direction(self, step > 0 ? norm / before : 0);
}

static double
cg_estimate_gap(void *state)
{
	return ((ConjugateGradients *) state)->gap;
}

static Certificate
cg_measure(void *state, double *x, double *outflow)
{
	ConjugateGradients *self = state;
	int32_t vertices = self->context->graph->vertices;

	for (int32_t v = 0; v < vertices; poll_at(self->context->host, v++))
	{
		x[v] = self->x[v];
		self->spare[v] = (Direction){x[v], 0};
	}

	double objective = apply_laplacian(self, self->spare);

	for (int32_t v = 0; v < vertices; poll_at(self->context->host, v++))
		outflow[v] += self->spare[v].product;
	return (Certificate){objective, 0};
}

static void
cg_copy_flows(void *state, double *flow)
{
	ConjugateGradients *self = state;
	const Hypergraph *graph = self->context->graph->hypergraph;
	int64_t work = 0;

	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double mean = 0;

		for (int32_t i = 0; i < term.size; i++)
			mean += self->x[term.members[i]] / term.size;
		for (int32_t i = 0; i < term.size; i++)
			flow[graph->start[e] + i] =
				self->scale * term.weight * (self->x[term.members[i]] - mean);
		poll_after(self->context->host, &work, term.size);
	}
}

static void
cg_review(void *state, const double *outflow, Certificate whole)
{
	ConjugateGradients *self = state;

	if (whole.gap > RESIDUAL_DRIFT * self->gap)
		restart(self, outflow);
}

#define CG_STEPS                                                                                   \
	.name = "cg", .bytes = {.per_vertex = 96}, .create = cg_create, .start = cg_start,             \
	.epoch = cg_epoch, .estimate_gap = cg_estimate_gap, .measure = cg_measure,                     \
	.copy_flows = cg_copy_flows, .review = cg_review

/*
 * The flows come from differences in x, which rounding swamps across an edge far stiffer than its
 * vertices.  Coordinate descent keeps the flows themselves, but cannot solve the clique model.
 */
const Method cg_method = {CG_STEPS, .refusal = cg_refusal, .rescue = &rcd_method};
const Method clique_method = {CG_STEPS, .refusal = clique_refusal};
