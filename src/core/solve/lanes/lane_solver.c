/*
 * lane_solver.c
 *	  Solve several problems at once, roughly, with one in each vector lane.
 *
 * A linear system goes to conjugate gradients, as in cg.c.  Anything else goes to coordinate
 * descent with the anchor of anchor.c.  Since W = beta d, the best strength of the anchor is known
 * beforehand, and so the lanes need not agree on one.
 */
#include "core/solve/lanes/lane_solver.h"

#include "core/base/random.h"
#include "core/solve/lanes/lane_cg.h"

/* Beyond these, floats lose too many digits. */
#define SMALLEST_LANE_BETA 0.005
#define LARGEST_LANE_BETA 20
#define WIDEST_WEIGHT_RATIO 1e6

/* The anchor's strength rises by this much per epoch, up to 1 / sqrt(beta). */
#define STRENGTH_RISE 0.8

/* Momentum has no proof of convergence, so it halves after each so many epochs. */
#define EPOCHS_AT_STRENGTH 64

/* An epoch whose steps, squared, are this share of the first one's has only rounding left. */
#define STILL_SHARE 1e-11

/* A sum of floats is trusted to this share of its size, plus FLT_EPSILON / 2 for each term. */
#define ROUNDING_SHARE 1e-5

struct LaneSolver
{
	const Hypergraph *graph;
	const EdgeStrips *edges;
	SolverSettings settings;
	float beta;
	double rounding; /* the share by which any sum over an edge or at a vertex may be off */
	float *degree;	 /* in the model; 0 for a vertex in no edge */

	/* For METHOD_CG, or else for METHOD_RCD. */
	LaneSystem system;
	float *member_degree;
};

static bool
has_close_weights(const Graph *graph)
{
	const double *weight = graph->hypergraph->weight;
	double low = INFINITY;
	double high = 0;

	for (int32_t e = 0; weight != NULL && e < graph->size.edges; poll_at(graph->host, e++))
	{
		low = smaller(low, weight[e]);
		high = larger(high, weight[e]);
	}
	return high <= WIDEST_WEIGHT_RATIO * low;
}

bool
lanes_can_solve(Graph *graph, const SolverSettings *settings, double beta)
{
	HypergraphTraits traits = graph->traits;

	return graph->hypergraph != NULL && !traits.directed && !traits.has_linear &&
		   !traits.has_cardinality && !traits.has_set_function &&
		   (settings->method == METHOD_RCD || settings->method == METHOD_CG) &&
		   settings->projection == PROJECTION_EXACT && beta >= SMALLEST_LANE_BETA &&
		   beta <= LARGEST_LANE_BETA && has_close_weights(graph);
}

/* L is a multiple of the edges' total weight at each vertex, less their weighted means. */
static LaneSystem
pose_system(Host *host, const LaneSolver *self, Graph *graph)
{
	const double *total = graph_degrees(graph);
	float multiple = self->settings.model == MODEL_CLIQUE ? 1 : 2;
	float *diagonal = NEW_ARRAY(host, float, graph->vertices);
	float *preconditioner = NEW_ARRAY(host, float, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
	{
		diagonal[v] =
			self->beta * self->degree[v] + (float) (multiple * total[v] / self->edges->unit);
		preconditioner[v] = self->degree[v] > 0 ? 1 / self->degree[v] : 0;
	}
	return (LaneSystem){self->edges, -multiple, EDGE_MEAN, diagonal,
						.preconditioner = preconditioner};
}

/* The most members in an edge, or edges at a vertex. */
static double
longest_sum(Host *host, Graph *graph)
{
	const Hypergraph *edges = graph->hypergraph;
	const double *degree = graph_degrees(graph);
	int32_t *count = edges->weight != NULL ? hypergraph_edge_counts(host, edges) : NULL;
	double longest = edges->largest_edge;

	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		longest = larger(longest, count != NULL ? count[v] : degree[v]);
	host_release(host, count);
	return longest;
}

LaneSolver *
lane_solver_create(Host *host, Graph *graph, const SolverSettings *settings, double beta)
{
	const EdgeStrips *edges = graph_strips(graph);
	const double *degree = solver_degrees(settings, graph);
	LaneSolver *self = NEW_ARRAY(host, LaneSolver, 1);

	*self = (LaneSolver){graph->hypergraph,
						 edges,
						 *settings,
						 (float) beta,
						 ROUNDING_SHARE + FLT_EPSILON / 2 * longest_sum(host, graph),
						 .degree = NEW_ARRAY(host, float, graph->vertices)};
	for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		self->degree[v] = (float) (degree[v] / edges->unit);
	if (settings->method == METHOD_CG)
	{
		self->system = pose_system(host, self, graph);
		return self;
	}

	/* Read in order, these cost a pass less than a second random access would. */
	self->member_degree = NEW_ARRAY(host, float, edges->incidences);
	for (int64_t i = 0; i < edges->incidences; poll_at(host, i++))
		self->member_degree[i] = self->degree[edges->member[i]];
	return self;
}

LaneSolve
lane_solve_create(Host *host, const LaneSolver *solver, LaneSpace *space)
{
	if (solver->member_degree == NULL)
		return (LaneSolve){solver, .space = space};
	return (LaneSolve){solver, space,
					   NEW_ALIGNED(host, float, solver->edges->incidences * space->kernel->lanes),
					   .order = NEW_ARRAY(host, int32_t, solver->edges->count)};
}

int64_t
lane_solver_estimate_bytes(const Graph *graph, MethodId method)
{
	return INT64_C(12) * graph->vertices + (method == METHOD_CG ? 0 : 4 * graph->size.incidences);
}

int64_t
lane_solve_estimate_bytes(const Graph *graph, MethodId method, int lanes)
{
	return method == METHOD_CG ? 0 : (INT64_C(4) * lanes + 1) * graph->size.incidences;
}

static inline LaneFlows
flows_of(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;

	return (LaneFlows){self->space->host, solver->edges, solver->beta, solver->member_degree,
					   self->shift};
}

/* Announce an epoch, or return false if there may be no more. */
static bool
begin_epoch(const LaneSolve *self, int64_t epoch, SolveStatus *status)
{
	Host *host = self->space->host;

	*status = epoch < self->solver->settings.max_epochs ? SOLVE_CONVERGED : SOLVE_OUT_OF_EPOCHS;
	host->report(host, &(SolveProgress){.epoch = epoch, .gap = -1});
	host->poll(host);
	return *status == SOLVE_CONVERGED;
}

static int64_t
run_cg(const LaneSolve *self, LaneStop stop, SolveStatus *status)
{
	const LaneSolver *solver = self->solver;
	LaneSpace *space = self->space;
	int32_t vertices = solver->edges->vertices;
	int64_t epoch = 0;

	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		space->spare[v] = lanes_scaled(space->value[v], solver->beta * solver->degree[v]);

	LaneCg cg = lane_cg_start(&solver->system, space);

	while (begin_epoch(self, epoch, status))
	{
		lane_cg_step(&cg);
		epoch++;
		if (stop.is_good(stop.state, space->x) || lane_cg_is_within(&cg, STILL_SHARE))
			break;
	}
	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
	{
		if (solver->degree[v] == 0)
			space->x[v] = space->value[v];
	}
	return epoch;
}

static float
strength_at(const LaneSolver *self, int64_t epoch)
{
	double strongest = 1 / sqrt(self->beta);

	return (float) smaller(STRENGTH_RISE * (double) epoch,
						   ldexp(strongest, -(int) smaller_count(epoch / EPOCHS_AT_STRENGTH, 30)));
}

/* Move the centres to where the epoch left the vertices, and those on.  Returns sum d step^2. */
static double
move_centres(const LaneSolve *self, float momentum)
{
	LaneSpace space = *self->space;
	const float *degree = self->solver->degree;
	int32_t vertices = self->solver->edges->vertices;
	double motion = 0;

	for (int32_t v = 0; v < vertices;)
	{
		Lanes sum = zero_lanes;

		for (int32_t end = stretch_end(space.host, v, vertices); v < end; v++)
		{
			Lanes step = lanes_minus(space.spare[v], space.x[v]);

			space.x[v] = space.spare[v];
			space.spare[v] = lanes_plus(space.spare[v], lanes_scaled(step, momentum));
			sum = lanes_plus(sum, lanes_times(step, lanes_scaled(step, degree[v])));
		}
		motion += lanes_total(sum);
	}
	return motion;
}

/* The centres are in space->x, and an epoch works on space->spare. */
static int64_t
run_descent(LaneSolve *self, LaneStop stop, SolveStatus *status)
{
	const LaneSolver *solver = self->solver;
	const EdgeStrips *edges = solver->edges;
	LaneSpace *space = self->space;
	LaneFlows flows = flows_of(self);
	Random random = {~(uint64_t) solver->settings.seed};
	double first_motion = 0;
	int64_t epoch = 0;

	/* A first epoch multiplies the old shifts by 0, so it is enough that they are numbers. */
	if (!self->has_shifts)
		host_clear(space->host, self->shift, edges->incidences * space->kernel->lanes,
				   sizeof(float));
	self->has_shifts = true;
	host_copy(space->host, space->x, space->value, edges->vertices, sizeof(Lanes));
	host_copy(space->host, space->spare, space->value, edges->vertices, sizeof(Lanes));
	for (int32_t s = 0; s < edges->count; poll_at(space->host, s++))
		self->order[s] = s;
	while (begin_epoch(self, epoch, status))
	{
		float strength = strength_at(solver, epoch++);
		Stiffening stiffening = {1 + strength, epoch > 1 ? 1 / (1 + strength) : 0};

		random_shuffle(space->host, &random, self->order, edges->count);
		space->kernel->descend(&flows, self->order, stiffening, space->spare);

		double motion = move_centres(self, strength / (1 + strength_at(solver, epoch)));

		first_motion = epoch == 1 ? motion : first_motion;
		if (stop.is_good(stop.state, space->x) || motion <= STILL_SHARE * first_motion)
			break;
	}
	return epoch;
}

int64_t
lane_solve_run(LaneSolve *self, LaneStop stop, SolveStatus *status)
{
	return self->shift != NULL ? run_descent(self, stop, status) : run_cg(self, stop, status);
}

/* Leave each vertex's x and outflow in its pair, and return the edges' share if they have flows. */
static LaneCertificate
measure_edges(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;
	const LaneSystem *system = &solver->system;
	LaneSpace *space = self->space;
	LaneFlows flows = flows_of(self);

	for (int32_t v = 0; v < solver->edges->vertices; poll_at(space->host, v++))
	{
		float own =
			self->shift != NULL ? 0 : system->diagonal[v] - solver->beta * solver->degree[v];

		space->pairs[v] = (LanePair){space->x[v], lanes_scaled(space->x[v], own)};
	}
	if (self->shift != NULL)
		return space->kernel->measure(&flows, space->pairs);
	space->kernel->add_edge_sums(space->host, solver->edges, system->factor, system->kind,
								 space->pairs);
	return (LaneCertificate){0};
}

LaneCertificate
lane_solve_certify(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;
	const LaneSpace *space = self->space;
	int32_t vertices = solver->edges->vertices;
	LaneCertificate total = measure_edges(self);
	LaneSums size = {0};

	for (int32_t v = 0; v < vertices;)
	{
		Lanes objective = zero_lanes;
		Lanes gap = zero_lanes;
		Lanes squares = zero_lanes;

		for (int32_t end = stretch_end(space->host, v, vertices); v < end; v++)
		{
			float weight = solver->beta * solver->degree[v];
			Lanes x = space->x[v];
			Lanes outflow = space->pairs[v].sum;
			Lanes misfit = lanes_minus(x, space->value[v]);
			Lanes force = lanes_plus(lanes_scaled(misfit, weight), outflow);

			objective = lanes_plus(objective, lanes_times(misfit, lanes_scaled(misfit, weight)));
			if (self->shift == NULL)
				objective = lanes_plus(objective, lanes_times(x, outflow));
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
	const Lanes *x = self->space->x;
	int64_t work = 0;

	for (const Strip *strip = edges->strips; strip < edges->strips + edges->count; strip++)
	{
		for (int32_t e = strip->first_edge; e < strip->first_edge + strip->edges; e++)
		{
			int64_t first = strip->first_member + (int64_t) (e - strip->first_edge) * strip->size;
			const int32_t *member = edges->member + first;
			double *own = flow + solver->graph->start[edges->edge[e]];
			double stiffness =
				-solver->system.factor * (edges->weight != NULL ? edges->weight[e] : 1);
			double mean = 0;

			for (int32_t i = 0; self->shift == NULL && i < strip->size;
				 poll_at(self->space->host, i++))
				mean += (double) LANE(x[member[i]], lane) / strip->size;
			for (int32_t i = 0; i < strip->size; poll_at(self->space->host, i++))
				own[i] = self->shift == NULL
							 ? stiffness * (LANE(x[member[i]], lane) - mean)
							 : solver->beta * solver->member_degree[first + i] *
								   self->shift[(first + i) * self->space->kernel->lanes + lane];
			poll_after(self->space->host, &work, strip->size);
		}
	}
}
