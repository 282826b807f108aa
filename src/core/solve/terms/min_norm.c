/*
 * min_norm.c
 *	  The conic min-norm-point projection: Wolfe's algorithm, on a cone.
 *
 * Each edge keeps its "corral" of atoms from one visit to the next, so it starts nearly solved.  A
 * visit factors the corral's Gram matrix once, since V may have changed, and from then on updates
 * the Cholesky factor as atoms come and go.  Every solve is for a correction to the coefficients,
 * so it also refines away the rounding error of the one before.
 */
#include "core/solve/terms/conic.h"

#include <string.h>

/* The paper's cap on additions, per member. */
#define MAJOR_LOOPS 100

/* An atom whose pivot is this small, relative to its length, depends on the others. */
#define SMALLEST_PIVOT 1e-14

/* Each atom is stored as its coefficient followed by its entries. */
typedef struct Corral
{
	int32_t count;
	int32_t capacity;
	double *atoms;
} Corral;

struct MinNormWork
{
	int32_t edges;
	Corral *corrals;
	VECTOR(double) factor; /* lower triangular, row by row */
	VECTOR(double) correction;
	VECTOR(double) balance;
};

/* One projection in progress. */
typedef struct Visit
{
	const Term *term;
	TermWork *work;
	Corral *corral;
	double *flow;
	double tension;

	/* Added to every entry of the Gram matrix.  Any positive number does for a fixed tension. */
	double lift;
	int64_t unpolled;
} Visit;

MinNormWork *
min_norm_create(Host *host, int32_t edges)
{
	MinNormWork *work = NEW_ZEROED(host, MinNormWork, 1);

	work->edges = edges;
	work->corrals = NEW_ZEROED(host, Corral, edges);
	return work;
}

void
min_norm_reset(MinNormWork *work)
{
	for (int32_t e = 0; e < work->edges; e++)
		work->corrals[e].count = 0;
}

static inline double *
coefficient(const Visit *visit, int32_t k)
{
	return visit->corral->atoms + k * ((int64_t) visit->term->size + 1);
}

static inline double *
atom(const Visit *visit, int32_t k)
{
	return coefficient(visit, k) + 1;
}

static inline double *
factor_row(const Visit *visit, int64_t k)
{
	return visit->work->min_norm->factor.items + k * (k + 1) / 2;
}

static void
solve_lower(const Visit *visit, double *values, int32_t count)
{
	for (int32_t k = 0; k < count; k++)
		values[k] =
			(values[k] - dot_product(factor_row(visit, k), values, k)) / factor_row(visit, k)[k];
}

static void
solve_gram(const Visit *visit, double *values)
{
	solve_lower(visit, values, visit->corral->count);
	for (int32_t k = visit->corral->count - 1; k >= 0; k--)
	{
		const double *row = factor_row(visit, k);

		values[k] /= row[k];
		for (int32_t j = 0; j < k; j++)
			values[j] -= row[j] * values[k];
	}
}

/* Append an atom and its row of the factor, unless it depends on the corral. */
static bool
add_atom(Visit *visit, const double *entries, double multiple)
{
	Host *host = visit->work->host;
	Corral *corral = visit->corral;
	int32_t size = visit->term->size;
	int32_t count = corral->count;
	double length = flow_product(visit->work, entries, entries, size);

	if (count == 0)
		visit->lift = visit->term->cost->linear && length > 0 ? length : 1;
	VECTOR_RESERVE(host, visit->work->min_norm->factor, (count + INT64_C(1)) * (count + 2) / 2);
	VECTOR_RESERVE(host, visit->work->min_norm->correction, count + 1);
	VECTOR_RESERVE(host, visit->work->min_norm->balance, count + 1);

	double *row = factor_row(visit, count);

	for (int32_t k = 0; k < count; k++)
	{
		row[k] = flow_product(visit->work, entries, atom(visit, k), size) + visit->lift;
		poll_after(host, &visit->unpolled, size);
	}
	solve_lower(visit, row, count);

	double pivot = length + visit->lift - dot_product(row, row, count);

	if (count == size || pivot <= SMALLEST_PIVOT * (length + visit->lift))
		return false;
	row[count] = sqrt(pivot);

	if (count == corral->capacity)
	{
		corral->capacity = (int32_t) smaller_count(2 * (int64_t) count + 2, size);
		corral->atoms = host_resize(host, corral->atoms, corral->capacity * ((int64_t) size + 1),
									sizeof(double));
	}
	memmove(atom(visit, count), entries, size * sizeof(double));
	poll_if_long(host, size);
	*coefficient(visit, count) = multiple;
	corral->count++;
	return true;
}

/* Without its row the factor has entries above the diagonal.  Givens rotations clear them. */
static void
drop_atom(Visit *visit, int32_t dropped)
{
	int32_t count = visit->corral->count--;

	for (int32_t k = dropped + 1; k < count; k++)
	{
		double *row = factor_row(visit, k);
		double length = hypot(row[k - 1], row[k]);
		double cosine = row[k - 1] / length;
		double sine = row[k] / length;

		for (int32_t j = k; j < count; j++)
		{
			double *pair = factor_row(visit, j) + k - 1;
			double first = pair[0];

			pair[0] = cosine * first + sine * pair[1];
			pair[1] = cosine * pair[1] - sine * first;
		}
		memcpy(factor_row(visit, k - 1), row, k * sizeof(double));
		memcpy(coefficient(visit, k - 1), coefficient(visit, k),
			   (visit->term->size + 1) * sizeof(double));
		poll_after(visit->work->host, &visit->unpolled, visit->term->size);
	}
}

/* Set the flow, the tension and the trial point from the coefficients. */
static void
combine_atoms(Visit *visit)
{
	int32_t size = visit->term->size;

	host_clear(visit->work->host, visit->flow, size, sizeof(double));
	visit->tension = 0;
	for (int32_t k = 0; k < visit->corral->count; k++)
	{
		const double *entries = atom(visit, k);
		double multiple = *coefficient(visit, k);

		for (int32_t i = 0; i < size; i++)
			visit->flow[i] += multiple * entries[i];
		visit->tension += multiple;
		poll_after(visit->work->host, &visit->unpolled, size);
	}
	set_trial(visit->term, visit->work, visit->flow);
}

/* The change in the coefficients that reaches the best point in the corral's span. */
static const double *
find_correction(Visit *visit)
{
	double *correction = visit->work->min_norm->correction.items;
	double *balance = visit->work->min_norm->balance.items;
	int32_t count = visit->corral->count;
	bool linear = visit->term->cost->linear;

	for (int32_t k = 0; k < count; k++)
	{
		correction[k] = dot_product(atom(visit, k), visit->work->trial, visit->term->size) -
						(linear ? 0 : visit->tension);
		poll_after(visit->work->host, &visit->unpolled, visit->term->size);
	}
	solve_gram(visit, correction);
	if (!linear)
		return correction;

	/* Add the multiple of G^-1 1 that brings the coefficients' sum to the fixed tension. */
	double missing = LINEAR_TENSION - visit->tension;
	double total = 0;

	for (int32_t k = 0; k < count; k++)
		balance[k] = 1;
	solve_gram(visit, balance);
	for (int32_t k = 0; k < count; k++)
	{
		missing -= correction[k];
		total += balance[k];
	}
	for (int32_t k = 0; k < count; k++)
		correction[k] += missing * (balance[k] / total);
	return correction;
}

/* Wolfe's minor loop.  Returns false if it could not move at all. */
static bool
settle_corral(Visit *visit)
{
	bool moved = false;

	while (visit->corral->count > 0)
	{
		const double *correction = find_correction(visit);
		int32_t blocking = -1;
		double step = 1;

		for (int32_t k = 0; k < visit->corral->count; k++)
		{
			if (*coefficient(visit, k) + step * correction[k] < 0)
			{
				step = *coefficient(visit, k) / -correction[k];
				blocking = k;
			}
		}
		for (int32_t k = visit->corral->count - 1; k >= 0; k--)
		{
			*coefficient(visit, k) += step * correction[k];
			if (k == blocking || *coefficient(visit, k) <= 0)
				drop_atom(visit, k);
		}
		combine_atoms(visit);
		moved |= step > 0;
		if (blocking < 0)
			break;
		visit->work->host->poll(visit->work->host);
	}
	return moved;
}

/* Factor the corral of the last visit again, with the present V. */
static void
restore_corral(Visit *visit)
{
	int32_t stored = visit->corral->count;

	visit->corral->count = 0;
	for (int32_t k = 0; k < stored; k++)
	{
		add_atom(visit, atom(visit, k), *coefficient(visit, k));
		visit->work->host->poll(visit->work->host);
	}
	combine_atoms(visit);
	settle_corral(visit);
}

double
min_norm_project(const Term *term, TermWork *work, double *flow)
{
	Visit visit = {term, work, &work->min_norm->corrals[term->edge], flow, .lift = 1};

	centre_point(term, work);
	restore_corral(&visit);
	for (int64_t loop = 0; loop < MAJOR_LOOPS * (int64_t) term->size; loop++)
	{
		if (!find_better_atom(term, work, flow, visit.tension) ||
			!add_atom(&visit, work->atom, 0) || !settle_corral(&visit))
			break;
	}

	/* Rounding may push the coefficients' sum past a fixed tension, which is infeasible. */
	if (term->cost->linear && visit.tension > LINEAR_TENSION)
	{
		for (int32_t i = 0; i < term->size; i++)
			flow[i] *= LINEAR_TENSION / visit.tension;
	}
	return term->cost->linear ? LINEAR_TENSION : visit.tension;
}
