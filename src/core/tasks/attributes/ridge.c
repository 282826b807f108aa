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
#include "core/tasks/attributes/ridge.h"

#include "core/tasks/attributes/knots.h"

#define MOST_ITERATIONS 200

/* Arrays have an entry per term, attribute after attribute, and then one for the intercept. */
struct Ridge
{
	Host *host;
	const Attributes *attributes;
	int64_t terms;
	int64_t unpolled;
	Lanes *coefficient;
	Lanes *residual;
	Lanes *direction;
	Lanes *product;
	Lanes *preconditioner;
	Lanes *penalty; /* per attribute, and divided by its weight */
};

#define RIDGE_ARRAYS 5

static int64_t
count_terms(const Attributes *attributes)
{
	int64_t terms = 1;

	for (int64_t a = 0; a < attributes->list.count; a++)
		terms += attributes->list.items[a].terms;
	return terms;
}

Ridge *
ridge_create(Host *host, Host *thread_host, const Attributes *attributes)
{
	int64_t terms = count_terms(attributes);
	Lanes *all = NEW_ALIGNED(host, Lanes, RIDGE_ARRAYS * terms);
	Ridge *self = NEW_ARRAY(host, Ridge, 1);

	*self = (Ridge){thread_host,
					attributes,
					terms,
					0,
					all,
					all + terms,
					all + 2 * terms,
					all + 3 * terms,
					all + 4 * terms,
					NEW_ARRAY(host, Lanes, attributes->list.count)};
	for (int64_t a = 0; a < attributes->list.count; a++)
		self->penalty[a] = lanes_of(1);
	return self;
}

void
ridge_set_penalty(Ridge *self, int lane, double penalty, const double *weight)
{
	for (int64_t a = 0; a < self->attributes->list.count; a++)
		LANE(self->penalty[a], lane) = to_lane(penalty / weight[a]);
}

int64_t
ridge_estimate_bytes(const Attributes *attributes)
{
	return ((RIDGE_ARRAYS + 1) * count_terms(attributes) + LANE_STRETCH) * (int64_t) sizeof(Lanes);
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

/* Set product to the matrix of the normal equations times direction. */
static void
apply_matrix(Ridge *self, const RidgeProblem *problem)
{
	Lanes fitted[LANE_STRETCH];
	int64_t first = 0;

	host_clear(self->host, self->product, self->terms, sizeof(Lanes));
	for (int32_t from = 0; from < problem->rows.count; from += LANE_STRETCH)
	{
		RowList rows = row_stretch(problem->rows, from);

		multiply(self, rows, self->direction, fitted);
		for (int32_t i = 0; i < rows.count; i++)
			fitted[i] = lanes_times(fitted[i], problem->use[from + i]);
		add_transposed(self, rows, false, fitted, self->product);
	}
	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];
		Lanes factor = self->penalty[a];
		int64_t end = first + attribute->terms;

		if (attribute->kind == ATTRIBUTE_NUMBER)
			knots_add_penalty(attribute, factor, self->direction + first, self->product + first);
		for (int64_t t = first; attribute->kind != ATTRIBUTE_NUMBER && t < end;
			 poll_at(self->host, t++))
			self->product[t] =
				lanes_plus(self->product[t], lanes_times(factor, self->direction[t]));
		first = end;
	}
}

/* Per lane, a / b, or 0 if b is not positive. */
static inline Lanes
ratio(LaneSums a, LaneSums b)
{
	Lanes quotient;

	for (int lane = 0; lane < LANE_COUNT; lane++)
		LANE(quotient, lane) = b.of[lane] > 0 ? to_lane(a.of[lane] / b.of[lane]) : 0;
	return quotient;
}

static Lanes
mean_target(Ridge *self, const RidgeProblem *problem)
{
	LaneSums total = {0};
	LaneSums count = {0};

	for (int32_t i = 0; i < problem->rows.count; poll_at(self->host, i++))
	{
		lane_sums_add(&total, lanes_times(problem->target[i], problem->use[i]));
		lane_sums_add(&count, problem->use[i]);
	}
	return ratio(total, count);
}

/* Start from the mean, and invert the matrix's diagonal. */
static void
start_fit(Ridge *self, const RidgeProblem *problem)
{
	Lanes mean = mean_target(self, problem);
	Lanes error[LANE_STRETCH];
	Lanes *diagonal = self->preconditioner;

	host_clear(self->host, self->coefficient, RIDGE_ARRAYS * self->terms, sizeof(Lanes));
	self->coefficient[self->terms - 1] = mean;
	for (int32_t from = 0; from < problem->rows.count; from += LANE_STRETCH)
	{
		RowList rows = row_stretch(problem->rows, from);

		for (int32_t i = 0; i < rows.count; i++)
			error[i] =
				lanes_times(lanes_minus(problem->target[from + i], mean), problem->use[from + i]);
		add_transposed(self, rows, false, error, self->residual);
		add_transposed(self, rows, true, problem->use + from, diagonal);
	}
	for (int64_t a = 0; a < self->attributes->list.count; a++)
	{
		const Attribute *attribute = &self->attributes->list.items[a];

		for (int32_t t = 0; t < attribute->terms; poll_at(self->host, t++), diagonal++)
		{
			float own =
				attribute->kind == ATTRIBUTE_NUMBER ? knots_penalty_diagonal(attribute, t) : 1;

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

/* The sum over the terms of a b, each times a factor if there are any. */
static LaneSums
inner_product(const Ridge *self, const Lanes *a, const Lanes *b, const Lanes *factor)
{
	LaneSums total = {0};

	for (int64_t t = 0; t < self->terms;)
	{
		Lanes sum = zero_lanes;

		for (int64_t end = smaller_count(t + LANE_STRETCH, self->terms); t < end;
			 poll_at(self->host, t++))
			sum = lanes_plus(
				sum, lanes_times(a[t], factor != NULL ? lanes_times(b[t], factor[t]) : b[t]));
		lane_sums_add(&total, sum);
	}
	return total;
}

/* A lane that is done gets a norm of 0 and stays still, so no lane depends on the others. */
static bool
retire_lanes(LaneSums *norm, LaneSums first_norm, float tolerance)
{
	bool all_done = true;

	for (int lane = 0; lane < LANE_COUNT; lane++)
	{
		if (norm->of[lane] <= tolerance * first_norm.of[lane] + SMALLEST_LANE)
			norm->of[lane] = 0;
		all_done &= norm->of[lane] == 0;
	}
	return all_done;
}

void
ridge_fit(Ridge *self, const RidgeProblem *problem)
{
	start_fit(self, problem);

	LaneSums first_norm = inner_product(self, self->residual, self->residual, self->preconditioner);
	LaneSums norm = first_norm;
	LaneSums last_norm = {0};

	for (int round = 0;
		 round < MOST_ITERATIONS && !retire_lanes(&norm, first_norm, problem->tolerance); round++)
	{
		Lanes momentum = ratio(norm, last_norm);

		for (int64_t t = 0; t < self->terms; poll_at(self->host, t++))
			self->direction[t] = lanes_plus(lanes_times(self->residual[t], self->preconditioner[t]),
											lanes_times(self->direction[t], momentum));
		apply_matrix(self, problem);

		Lanes length = ratio(norm, inner_product(self, self->direction, self->product, NULL));

		for (int64_t t = 0; t < self->terms; poll_at(self->host, t++))
		{
			self->coefficient[t] =
				lanes_plus(self->coefficient[t], lanes_times(length, self->direction[t]));
			self->residual[t] =
				lanes_minus(self->residual[t], lanes_times(length, self->product[t]));
		}
		last_norm = norm;
		norm = inner_product(self, self->residual, self->residual, self->preconditioner);
	}
}

void
ridge_predict(Ridge *self, RowList rows, Lanes *prediction)
{
	for (int32_t from = 0; from < rows.count; from += LANE_STRETCH)
		multiply(self, row_stretch(rows, from), self->coefficient, prediction + from);
}
