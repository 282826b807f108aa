/*
 * ridge.c
 *	  Ridge regression on attributes, with a problem in each vector lane.
 *
 * With an intercept b that costs nothing, the coefficients c minimise
 *
 *		|y - b - X c|^2 + penalty * sum over attributes of c' P c / weight,
 *
 * where P is the identity, except for a number (see knots.c).  Conjugate gradients solve the normal
 * equations, each step in one pass over the rows.
 */
#include "core/learn/attributes/ridge.h"

#include "core/solve/lanes/lane_cg.h"

#define MOST_ITERATIONS 200

/* Arrays have an entry per term, attribute after attribute, and then one for the intercept. */
struct Ridge
{
	Host *host;
	const Attributes *attributes;
	int64_t terms;
	int64_t unpolled;
	const RidgeProblem *problem; /* while it is fitted */
	LaneCg cg;					 /* its x holds the coefficients */
	Lanes *preconditioner;
	Lanes *penalty; /* per attribute, and divided by its weight */
};

void
ridge_set_penalty(Ridge *self, int lane, double penalty, const double *weight)
{
	for (int64_t a = 0; a < self->attributes->list.count; a++)
		LANE(self->penalty[a], lane) = to_lane(penalty / weight[a]);
}

int64_t
ridge_estimate_bytes(const Attributes *attributes)
{
	return RIDGE_BYTES_PER_TERM * (count_terms(attributes) + LANE_STRETCH);
}

/* per_row = X per_term, for a stretch of rows. */
static void
multiply(Ridge *self, RowList rows, const Lanes *per_term, Lanes *per_row)
{
	for (int32_t i = 0; i < rows.count; i++)
		per_row[i] = per_term[self->terms - 1];
	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];

		add_product(self->host, attribute, rows, per_term, per_row, &self->unpolled);
		per_term += attribute->terms;
	}
	poll_after(self->host, &self->unpolled, rows.count);
}

/* per_term += X' per_row, likewise. */
static void
add_transposed(Ridge *self, RowList rows, bool square, const Lanes *per_row, Lanes *per_term)
{
	Lanes sum = zero_lanes;

	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];

		add_transposed_product(self->host, attribute, rows, square, per_row, per_term,
							   &self->unpolled);
		per_term += attribute->terms;
	}
	for (int32_t i = 0; i < rows.count; i++)
		sum = lanes_plus(sum, per_row[i]);
	*per_term = lanes_plus(*per_term, sum);
	poll_after(self->host, &self->unpolled, rows.count);
}

/* The matrix is that of the normal equations. */
static void
apply_matrix(void *state, const LaneCg *cg)
{
	Ridge *self = state;
	const RidgeProblem *problem = self->problem;
	Lanes fitted[LANE_STRETCH];
	int64_t first = 0;

	for (int32_t from = 0; from < problem->rows.count; from += LANE_STRETCH)
	{
		RowList rows = row_stretch(problem->rows, from);

		multiply(self, rows, cg->direction, fitted);
		for (int32_t i = 0; i < rows.count; i++)
			fitted[i] = lanes_times(fitted[i], problem->use[from + i]);
		add_transposed(self, rows, false, fitted, cg->product);
	}
	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];
		Lanes factor = self->penalty[a];
		int64_t end = first + attribute->terms;

		if (attribute->kind == ATTRIBUTE_NUMBER)
			knots_add_penalty(attribute->knots, factor, cg->direction + first, cg->product + first);
		for (int64_t t = first; attribute->kind != ATTRIBUTE_NUMBER && t < end;
			 poll_at(self->host, t++))
			cg->product[t] = lanes_plus(cg->product[t], lanes_times(factor, cg->direction[t]));
		first = end;
	}
}

Ridge *
ridge_create(Host *host, const Attributes *attributes)
{
	int64_t terms = count_terms(attributes);
	Lanes *all = NEW_ALIGNED(host, Lanes, 5 * terms);
	Ridge *self = NEW_ARRAY(host, Ridge, 1);

	*self = (Ridge){host, attributes, terms, .preconditioner = all + 4 * terms};
	self->cg = (LaneCg){host,
						terms,
						.add_product = apply_matrix,
						self,
						.lane_preconditioner = self->preconditioner,
						.x = all,
						all + terms,
						all + 2 * terms,
						all + 3 * terms,
						.stride = 1};
	self->penalty = NEW_ARRAY(host, Lanes, attributes->list.count);
	for (int64_t a = 0; a < attributes->list.count; a++)
		self->penalty[a] = lanes_of(1);
	return self;
}

static Lanes
mean_of_y(Ridge *self, const RidgeProblem *problem)
{
	LaneSums total = {0};
	LaneSums count = {0};
	Lanes mean;

	for (int32_t i = 0; i < problem->rows.count; poll_at(self->host, i++))
	{
		lane_sums_add(&total, lanes_times(problem->y[i], problem->use[i]));
		lane_sums_add(&count, problem->use[i]);
	}
	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(mean, lane) = to_lane(total.of[lane] / larger(count.of[lane], 1));
	return mean;
}

/* Write the right-hand side for y less its mean, and invert the matrix's diagonal. */
static void
pose_fit(Ridge *self, const RidgeProblem *problem, Lanes mean)
{
	Lanes error[LANE_STRETCH];
	Lanes *diagonal = self->preconditioner;

	host_clear(self->host, self->cg.residual, self->terms, sizeof(Lanes));
	host_clear(self->host, diagonal, self->terms, sizeof(Lanes));
	for (int32_t from = 0; from < problem->rows.count; from += LANE_STRETCH)
	{
		RowList rows = row_stretch(problem->rows, from);

		for (int32_t i = 0; i < rows.count; i++)
			error[i] = lanes_times(lanes_minus(problem->y[from + i], mean), problem->use[from + i]);
		add_transposed(self, rows, false, error, self->cg.residual);
		add_transposed(self, rows, true, problem->use + from, diagonal);
	}
	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];

		for (int32_t t = 0; t < attribute->terms; poll_at(self->host, t++), diagonal++)
		{
			float own = attribute->kind == ATTRIBUTE_NUMBER
							? knots_penalty_diagonal(attribute->knots, t)
							: 1;

			*diagonal = lanes_plus(*diagonal, lanes_scaled(self->penalty[a], own));
		}
	}
	for (int64_t t = 0; t < self->terms; poll_at(self->host, t++))
	{
		for (int lane = 0; lane < LANE_COUNT; lane++)
		{
			float *entry = &LANE(self->preconditioner[t], lane);

			*entry = *entry > 0 ? 1 / *entry : 0;
		}
	}
}

void
ridge_fit(Host *host, Ridge *self, const RidgeProblem *problem)
{
	self->host = self->cg.host = host;
	self->cg.done_share = problem->tolerance;
	self->problem = problem;

	Lanes mean = mean_of_y(self, problem);
	Lanes *intercept = &self->cg.x[self->terms - 1];

	pose_fit(self, problem, mean);
	lane_cg_solve(&self->cg, problem->tolerance, MOST_ITERATIONS);
	*intercept = lanes_plus(*intercept, mean);
}

void
ridge_predict(Ridge *self, RowList rows, Lanes *prediction)
{
	for (int32_t from = 0; from < rows.count; from += LANE_STRETCH)
		multiply(self, row_stretch(rows, from), self->cg.x, prediction + from);
}
