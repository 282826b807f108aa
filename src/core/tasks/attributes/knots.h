/*
 * knots.h
 *	  Let a number's effect be any smooth curve, drawn as straight lines between knots.
 */
#ifndef QDSFM_KNOTS_H
#define QDSFM_KNOTS_H

#include "core/base/lanes.h"
#include "core/tasks/attributes/attributes.h"

/* Knots at about equal counts of the known numbers, so that skew and outliers do no harm. */
extern Knot *knots_place(Host *host, const double *numbers, int32_t rows, int32_t *count);

/* 2.5 is halfway from knots[2] to knots[3].  NaN gets the count of knots. */
extern float knots_position(const Knot *knots, int32_t count, double number);

/* The number and the rank at such a position, or NaN. */
extern double knots_number(const Attribute *number, float position);
extern double knots_rank(const Attribute *number, float position);

/*
 * A regression pays c' P c for a curve with coefficients c.  These add factor * P c to the sums,
 * and give about the diagonal of P.
 */
extern void knots_add_penalty(const Attribute *number, Lanes factor, const Lanes *c, Lanes *sums);
extern float knots_penalty_diagonal(const Attribute *number, int32_t term);

#endif
