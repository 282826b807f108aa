/*
 * anchor.c
 *	  Speed up coordinate descent by tying each vertex to where it was an epoch ago.
 *
 * Coordinate descent crawls when W is small beside the degrees d.  So each epoch works on a stiffer
 * problem, with the extra term sum E (x - centre)^2, and the centre then moves to the result.  The
 * flows stay feasible for the true problem, so its certificate is unchanged.
 *
 * This acts as momentum, with friction W / (W + E).  E starts at zero and grows by a fixed step
 * each epoch, as in Nesterov's method, which needs no knowledge of the problem's scale.  Too little
 * friction shows as x moving about as much as the flows that drive it, and then E shrinks.
 *
 * Moving the centre after a single epoch has no proof of convergence.  The guard halves a ceiling
 * on E whenever the gap stalls, which in the end leaves plain coordinate descent.
 */
#include "core/solve/methods/anchor.h"

#include "core/base/numbers.h"

/* Changes of strength per epoch.  Strength 1 is E = W for a typical vertex. */
#define STRENGTH_RISE 0.8
#define STRENGTH_FALL 1.6

/*
 * E is too strong if x's motion exceeds this share of the flows'.  The ratio is 1 at critical
 * damping, but noise pushes it down.
 */
#define BALANCED_MOTION 0.65

/* The gap has stalled if its best value is this many epochs old, and older than half the solve. */
#define STALL_EPOCHS 200

/* The best momentum grows as the square root of the condition number, which two copies double. */
Anchor
anchor_create(const MethodContext *context, const Kernel *kernel, bool copied, int32_t spare_states)
{
	return (Anchor){
		.context = context,
		.kernel = kernel,
		.rise = copied ? STRENGTH_RISE * sqrt(2) : STRENGTH_RISE,
		.states = NEW_ALIGNED(context->host, VertexState,
							  (int64_t) context->graph->vertices + spare_states),
		.centre = NEW_ARRAY(context->host, double, context->graph->vertices),
		.pull = NEW_ARRAY(context->host, double, context->graph->vertices),
	};
}

/* E is in proportion to sqrt(W d), which suits each vertex's own conditioning. */
void
anchor_start(Anchor *self, Problem problem)
{
	Host *host = self->context->host;
	int32_t vertices = self->context->graph->vertices;
	double total = 0;
	int32_t with_edges = 0;

	self->problem = problem;
	self->strength = 0;
	self->too_strong = true;
	self->epoch = self->best_epoch = 0;
	self->ceiling = self->best_gap = INFINITY;

	if (problem.nonnegative)
	{
		self->support = host_resize(host, self->support, vertices, sizeof(double));
		host_clear(host, self->support, vertices, sizeof(double));
	}
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double mobility = 1 / problem.weight[v];

		self->states[v] = (VertexState){problem.value[v], mobility};
		self->centre[v] = problem.value[v];
		self->pull[v] = sqrt(self->context->degree[v] * mobility);
		total += self->pull[v];
		with_edges += self->pull[v] > 0;
	}

	double scale = total > 0 ? with_edges / total : 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		self->pull[v] *= scale * problem.weight[v];
}

/* Enforce x >= 0, as one more block of the dual.  Returns its motion, as an edge's step does. */
static double
apply_floor(Anchor *self)
{
	double motion = 0;

	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		VertexState *state = &self->states[v];
		double unsupported = state->x - self->support[v] * state->mobility;
		double support = larger(-unsupported, 0) / state->mobility;

		motion += squared(support - self->support[v]) * state->mobility;
		self->support[v] = support;
		state->x = larger(unsupported, 0);
	}
	return motion;
}

double
anchor_begin_move(Anchor *self)
{
	self->next_strength = clamped(self->strength + (self->too_strong ? -STRENGTH_FALL : self->rise),
								  0, self->ceiling);
	return self->problem.nonnegative ? apply_floor(self) : 0;
}

double
anchor_move(Anchor *self, int32_t first, int32_t end)
{
	CentreMove move = {self->states, self->centre,	 self->problem.weight,
					   self->pull,	 self->strength, self->next_strength};
	int32_t rest = end - (end - first) % self->kernel->lanes;

	return self->kernel->move_centre(&move, first, rest) +
		   portable_kernel.move_centre(&move, rest, end);
}

void
anchor_end_move(Anchor *self, double vertex_motion, double flow_motion)
{
	self->strength = self->next_strength;
	self->too_strong = vertex_motion > BALANCED_MOTION * flow_motion;
	self->epoch++;
}

void
anchor_review(Anchor *self, const double *outflow, double gap)
{
	Problem problem = self->problem;

	if (gap < self->best_gap)
	{
		self->best_gap = gap;
		self->best_epoch = self->epoch;
	}
	else if (self->epoch - self->best_epoch > larger_count(STALL_EPOCHS, self->best_epoch))
		self->ceiling = self->strength < 1 ? 0 : self->strength / 2;

	/* Rebuild x from the flows, so that rounding errors cannot pile up in it. */
	for (int32_t v = 0; v < self->context->graph->vertices; poll_at(self->context->host, v++))
	{
		double force = problem.weight[v] * (problem.value[v] - self->centre[v]) - outflow[v] +
					   (problem.nonnegative ? self->support[v] : 0);

		self->states[v].x = self->centre[v] + force * self->states[v].mobility;
	}
}
