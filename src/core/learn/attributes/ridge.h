/*
 * ridge.h
 *	  Ridge regression on attributes, with a problem in each vector lane.
 */
#ifndef QDSFM_RIDGE_H
#define QDSFM_RIDGE_H

#include "core/learn/attributes/products.h"

typedef struct RidgeProblem
{
	RowList rows;
	const Lanes *y;	  /* of about size 1 */
	const Lanes *use; /* 1 in the lanes that are to learn from the row, and else 0 */
	float tolerance;  /* the share of the squared residual, at the start, that may be left */
} RidgeProblem;

/* One thread's arrays, and its last fit. */
typedef struct Ridge Ridge;

#define RIDGE_BYTES_PER_TERM (6 * (int64_t) sizeof(Lanes))

extern Ridge *ridge_create(Host *host, const Attributes *attributes);
extern int64_t ridge_estimate_bytes(const Attributes *attributes);

/* For the next fits in one lane: a positive penalty, and a weight per attribute. */
extern void ridge_set_penalty(Ridge *ridge, int lane, double penalty, const double *weight);

/* The fit, and the predictions by it, poll this host. */
extern void ridge_fit(Host *host, Ridge *ridge, const RidgeProblem *problem);
extern void ridge_predict(Ridge *ridge, RowList rows, Lanes *prediction);

#endif
