/*
 * lane_cg.c
 *	  Conjugate gradients, with a positive definite system in each lane.
 *
 * The loops take the LaneCg by value, which tells the compiler that their stores cannot change it.
 */
#include "core/solve/lanes/lane_cg.h"

/* A lane whose norm has fallen this far is as exact as floats allow, and stays where it is. */
#define ROUNDING_SHARE 1e-13

static inline Lanes
preconditioned(const LaneCg *self, Lanes residual, int64_t i)
{
	return self->preconditioner != NULL ? lanes_scaled(residual, self->preconditioner[i])
										: lanes_times(residual, self->lane_preconditioner[i]);
}

/* A sum in each lane, as the lane's system has it. */
static LaneSums
of_systems(const LaneCg *self, LaneSums sums)
{
	for (int lane = 1; self->is_one_system && lane < LANE_COUNT; lane++)
		sums.of[0] += sums.of[lane];
	for (int lane = 1; self->is_one_system && lane < LANE_COUNT; lane++)
		sums.of[lane] = sums.of[0];
	return sums;
}

/* Set the direction to the preconditioned residual plus "memory" times the old direction. */
static void
set_direction(LaneCg self, const Lanes *memory)
{
	for (int64_t i = 0, at = 0; i < self.size; poll_at(self.host, i++), at += self.stride)
	{
		Lanes direction = preconditioned(&self, self.residual[i], i);

		if (memory != NULL)
			direction = lanes_plus(direction, lanes_times(*memory, self.direction[at]));
		self.direction[at] = direction;
		self.product[at] = lanes_scaled(direction, self.diagonal != NULL ? self.diagonal[i] : 0);
	}
}

/* Move along the direction, and return the new norm. */
static LaneSums
advance(LaneCg self, Lanes step)
{
	LaneSums norm = {0};

	for (int64_t i = 0, at = 0; i < self.size;)
	{
		Lanes sum = zero_lanes;

		for (int64_t end = stretch_end(self.host, i, self.size); i < end; i++, at += self.stride)
		{
			Lanes residual = lanes_minus(self.residual[i], lanes_times(step, self.product[at]));

			self.x[i] = lanes_plus(self.x[i], lanes_times(step, self.direction[at]));
			self.residual[i] = residual;
			sum = lanes_plus(sum, lanes_times(residual, preconditioned(&self, residual, i)));
		}
		lane_sums_add(&norm, sum);
	}
	return of_systems(&self, norm);
}

void
lane_cg_start(LaneCg *self)
{
	host_clear(self->host, self->x, self->size, sizeof(Lanes));
	set_direction(*self, NULL);
	self->first_norm = self->norm = advance(*self, zero_lanes);
}

void
lane_cg_step(LaneCg *self)
{
	double done_share = larger(self->done_share, ROUNDING_SHARE);
	LaneSums before = self->norm;
	Lanes step = zero_lanes;
	Lanes memory = zero_lanes;

	self->add_product(self->state, self);

	LaneSums curvature = of_systems(self, sum_of_products(self->host, self->direction,
														  self->product, self->stride, self->size));

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (curvature.of[lane] > 0 && before.of[lane] > done_share * self->first_norm.of[lane])
			LANE(step, lane) = to_lane(before.of[lane] / curvature.of[lane]);
	}
	self->norm = advance(*self, step);
	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (LANE(step, lane) > 0)
			LANE(memory, lane) = to_lane(self->norm.of[lane] / before.of[lane]);
		else
			self->norm.of[lane] = 0;
	}
	set_direction(*self, &memory);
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

void
lane_cg_solve(LaneCg *self, double share, int most_steps)
{
	lane_cg_start(self);
	for (int steps = 0; steps < most_steps && !lane_cg_is_within(self, share); steps++)
	{
		lane_cg_step(self);
		self->host->poll(self->host);
	}
}
