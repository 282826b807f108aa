/*
 * knots.h
 *	  Let a number's effect be any smooth curve, drawn as straight lines between knots.
 */
#ifndef QDSFM_KNOTS_H
#define QDSFM_KNOTS_H

#include "core/base/host.h"
#include "core/base/lanes.h"

/* A point on a number's line, at which a regression has a coefficient. */
typedef struct Knot
{
	double value;
	float rank; /* from 0 to 1 */

	/* Of the step to the next knot.  See knots_add_penalty(). */
	float stiffness;
	float trend;
} Knot;

typedef VECTOR(Knot) Knots;

/* After the knots come a term for a missing value, and one that is 0 but saves a branch. */
#define TERMS_BESIDES_KNOTS 2

/* Knots at about equal counts of the known numbers, so that skew and outliers do no harm. */
extern Knots knots_place(Host *host, const double *numbers, int32_t rows);

/* 2.5 is halfway from knots[2] to knots[3].  NaN gets the count of knots. */
extern float knots_position(Knots line, double number);

/* The number and the rank at such a position, or NaN. */
extern double knots_number(Knots line, float position);
extern double knots_rank(Knots line, float position);

/*
 * A regression pays c' P c for a curve with coefficients c.  These add factor * P c to the sums,
 * and give about the diagonal of P.
 */
extern void knots_add_penalty(Knots line, Lanes factor, const Lanes *c, Lanes *sums);
extern float knots_penalty_diagonal(Knots line, int32_t term);

#endif
