/*
 * conic.h
 *	  The two projections that need only the greedy algorithm, and so suit any term.
 *
 * Both write the flow as a non-negative combination of "atoms", the vertices of the base polytope,
 * with the tension as the sum of the coefficients.  So every iterate is feasible.  They minimise
 *
 *		sum (flow - V b)^2 / V + tension^2,
 *
 * with the tension fixed for a linear term.
 */
#ifndef QDSFM_CONIC_H
#define QDSFM_CONIC_H

#include "core/solve/terms/term.h"

typedef struct MinNormWork MinNormWork;

static inline double
dot_product(const double *a, const double *b, int32_t size)
{
	double sum = 0;

	for (int32_t i = 0; i < size; i++)
		sum += a[i] * b[i];
	return sum;
}

/* sum a b / V */
static inline double
flow_product(const TermWork *work, const double *a, const double *b, int32_t size)
{
	double sum = 0;

	for (int32_t i = 0; i < size; i++)
		sum += a[i] * b[i] / work->stiffness[i];
	poll_if_long(work->host, size);
	return sum;
}

/* Set work->trial to z = b - flow / V. */
static inline void
set_trial(const Term *term, TermWork *work, const double *flow)
{
	poll_if_long(work->host, term->size);
	for (int32_t i = 0; i < term->size; i++)
		work->trial[i] = work->point[i] - flow[i] / work->stiffness[i];
	poll_if_long(work->host, term->size);
}

/* Put the best atom for work->trial in work->atom.  Returns whether adding it would help. */
static inline bool
find_better_atom(const Term *term, TermWork *work, const double *flow, double tension)
{
	double best = term_kind(term)->greedy(term, work, work->trial, work->atom);

	poll_if_long(work->host, term->size);

	double present =
		term->cost->linear ? dot_product(flow, work->trial, term->size) / LINEAR_TENSION : tension;
	double rounding = 0;

	for (int32_t i = 0; i < term->size; i++)
		rounding += 8 * DBL_EPSILON * fabs(work->atom[i] * work->point[i]);
	work->host->poll(work->host);
	return best - present > rounding;
}

#endif
