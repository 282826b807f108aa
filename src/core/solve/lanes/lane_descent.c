/*
 * lane_descent.c
 *	  Coordinate descent in lanes, with the anchor of anchor.c.
 *
 * Since W = beta d, the best strength of the anchor is known beforehand, and so the lanes need not
 * agree on one.
 */
#include "core/base/random.h"
#include "core/solve/lanes/lane_costs.h"
#include "core/solve/lanes/lane_method.h"

/* The anchor's strength rises by this much per epoch, up to 1 / sqrt(beta). */
#define STRENGTH_RISE 0.8

/* Momentum has no proof of convergence, so it halves after each so many epochs. */
#define EPOCHS_AT_STRENGTH 64

typedef struct Descent
{
	float *shift; /* per incidence and lane */
	bool has_shifts;
	int32_t *order; /* of the strips */
	CostWork *work; /* NULL if the solver has no costs */
} Descent;

/* Read in order, these cost a pass less than a second random access would. */
static const void *
list_member_degrees(Host *host, const LaneSolver *solver, Graph *graph)
{
	const EdgeStrips *edges = graph_strips(graph);
	float *member_degree = NEW_ARRAY(host, float, edges->incidences);

	for (int64_t i = 0; i < edges->incidences; poll_at(host, i++))
		member_degree[i] = solver->degree[edges->member[i]];
	return member_degree;
}

static void *
begin_descent(Host *host, const LaneSolver *solver, int lanes)
{
	Descent *self = NEW_ARRAY(host, Descent, 1);

	*self = (Descent){NEW_ALIGNED(host, float, solver->edges->incidences *lanes),
					  .order = NEW_ARRAY(host, int32_t, solver->edges->count)};
	if (solver->costs != NULL)
		self->work = cost_work_create(host, solver->costs, lanes);
	return self;
}

static inline LaneFlows
flows_of(const LaneSolve *self)
{
	const LaneSolver *solver = self->solver;
	const Descent *own = self->state;

	return (LaneFlows){self->space->host, solver->edges, solver->beta,
					   solver->state,	  own->shift,	 own->work};
}

static float
strength_at(const LaneSolver *self, int64_t epoch)
{
	double strongest = 1 / sqrt(self->beta);

	return (float) smaller(STRENGTH_RISE * (double) epoch,
						   ldexp(strongest, -(int) smaller_count(epoch / EPOCHS_AT_STRENGTH, 30)));
}

/*
 * Each vertex's centre moves to where the epoch left the vertex.  The vertex then goes on in the
 * same direction, by "momentum" times that step.  Returns the sum of degree * step^2.
 */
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

		for (int64_t end = stretch_end(space.host, v, vertices); v < end; v++)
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
	Descent *own = self->state;
	LaneFlows flows = flows_of(self);
	Random random = {~(uint64_t) solver->settings.seed};
	double first_motion = 0;
	int64_t epoch = 0;

	/* A first epoch multiplies the old shifts by 0, so it is enough that they are numbers. */
	if (!own->has_shifts)
		host_clear(space->host, own->shift, edges->incidences * space->kernel->lanes,
				   sizeof(float));
	own->has_shifts = true;
	host_copy(space->host, space->x, space->value, edges->vertices, sizeof(Lanes));
	host_copy(space->host, space->spare, space->value, edges->vertices, sizeof(Lanes));
	for (int32_t s = 0; s < edges->count; poll_at(space->host, s++))
		own->order[s] = s;
	while (lane_begin_epoch(self, epoch, status))
	{
		float strength = strength_at(solver, epoch++);
		Stiffening stiffening = {1 + strength, epoch > 1 ? 1 / (1 + strength) : 0};

		random_shuffle(space->host, &random, own->order, edges->count);
		space->kernel->descend(&flows, own->order, stiffening, space->spare);

		double motion = move_centres(self, strength / (1 + strength_at(solver, epoch)));

		first_motion = epoch == 1 ? motion : first_motion;
		if (stop.is_good(stop.state, space->x) || motion <= STILL_SHARE * first_motion)
			break;
	}
	return epoch;
}

static LaneCertificate
measure_edges(const LaneSolve *self)
{
	LaneSpace *space = self->space;
	LaneFlows flows = flows_of(self);

	for (int32_t v = 0; v < self->solver->edges->vertices; poll_at(space->host, v++))
		space->pairs[v] = (LanePair){space->x[v], zero_lanes};
	return space->kernel->measure(&flows, space->pairs);
}

static void
edge_flows(const LaneSolve *self, int lane, int32_t e, int64_t first, int32_t size, double *flow)
{
	const float *member_degree = self->solver->state;
	const Descent *own = self->state;

	(void) e;
	for (int32_t i = 0; i < size; poll_at(self->space->host, i++))
		flow[i] = self->solver->beta * member_degree[first + i] *
				  own->shift[(first + i) * self->space->kernel->lanes + lane];
}

const LaneMethod lane_descent_method = {
	.solver_bytes_per_incidence = sizeof(float),
	.lane_bytes_per_incidence = sizeof(float),
	.prepare = list_member_degrees,
	.begin = begin_descent,
	.run = run_descent,
	.measure_edges = measure_edges,
	.edge_flows = edge_flows,
};
