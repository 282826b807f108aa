/*
 * overfit.h
 *	  Cross-validate a softmax fit, which flatters the examples that it has seen.
 */
#ifndef QDSFM_OVERFIT_H
#define QDSFM_OVERFIT_H

#include "core/tasks/labels/softmax.h"

typedef struct Overfit
{
	bool *is_right;	  /* per example: does a fit to the others predict it? */
	double shrinkage; /* the factor that makes the fitted parameters no surer than is fair */
} Overfit;

/* No example may be ignored.  What this allocates is left to the host. */
extern Overfit measure_overfit(Host *host, const Examples *examples, const double *fitted);

#endif
