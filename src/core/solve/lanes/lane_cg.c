/*
 * lane_cg.c
 *	  Conjugate gradients, with a right-hand side in each lane.
 */
#include "core/solve/lanes/lane_cg.h"

/* A lane whose norm has fallen this far is as exact as floats allow, and stays where it is. */
#define ROUNDING_SHARE 1e-13

/* Set the direction to the preconditioned residual plus "memory" times the old direction. */
static void
set_direction(const LaneCg *self, const Lanes *memory)
{
	LaneSystem system = *self->system;
	LaneSpace space = *self->space;
	int32_t rows = system.edges->vertices;

	for (int32_t v = 0; v < rows; poll_at(space.host, v++))
	{
		Lanes direction = lanes_scaled(space.spare[v], system.preconditioner[v]);

		if (memory != NULL)
			direction = lanes_plus(direction, lanes_times(*memory, space.pairs[v].given));
		space.pairs[v] = (LanePair){direction, lanes_scaled(direction, system.diagonal[v])};
	}
}

/* Move along the direction, and return the new norm. */
static LaneSums
advance(const LaneCg *self, Lanes step)
{
	LaneSpace space = *self->space;
	const float *preconditioner = self->system->preconditioner;
	int32_t rows = self->system->edges->vertices;
	LaneSums norm = {0};

	for (int32_t v = 0; v < rows;)
	{
		Lanes sum = zero_lanes;

		for (int32_t end = stretch_end(space.host, v, rows); v < end; v++)
		{
			Lanes residual = lanes_minus(space.spare[v], lanes_times(step, space.pairs[v].sum));

			space.x[v] = lanes_plus(space.x[v], lanes_times(step, space.pairs[v].given));
			space.spare[v] = residual;
			sum = lanes_plus(sum, lanes_times(residual, lanes_scaled(residual, preconditioner[v])));
		}
		lane_sums_add(&norm, sum);
	}
	return norm;
}

LaneCg
lane_cg_start(const LaneSystem *system, LaneSpace *space)
{
	LaneCg self = {.system = system, .space = space};

	host_clear(space->host, space->x, system->edges->vertices, sizeof(Lanes));
	set_direction(&self, NULL);
	self.first_norm = self.norm = advance(&self, zero_lanes);
	return self;
}

void
lane_cg_step(LaneCg *self)
{
	const LaneSystem *system = self->system;
	LaneSpace *space = self->space;
	LaneSums before = self->norm;
	Lanes step = zero_lanes;
	Lanes memory = zero_lanes;

	space->kernel->add_edge_sums(space->host, system->edges, system->factor, system->kind,
								 space->pairs);
	if (system->constrain != NULL)
		system->constrain(system->state, space);

	LaneSums curvature = lane_space_sum_pairs(space, system->edges->vertices);

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (curvature.of[lane] > 0 && before.of[lane] > ROUNDING_SHARE * self->first_norm.of[lane])
			LANE(step, lane) = to_lane(before.of[lane] / curvature.of[lane]);
	}
	self->norm = advance(self, step);
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (LANE(step, lane) > 0)
			LANE(memory, lane) = to_lane(self->norm.of[lane] / before.of[lane]);
		else
			self->norm.of[lane] = 0;
	}
	set_direction(self, &memory);
}

bool
lane_cg_is_within(const LaneCg *self, double share)
{
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (self->norm.of[lane] > share * self->first_norm.of[lane])
			return false;
	}
	return true;
}
