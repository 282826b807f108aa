/*
 * fit_rows.h
 *	  What each kind of evidence was worth in a blend, as rows for a user to read.
 */
#ifndef QDSFM_FIT_ROWS_H
#define QDSFM_FIT_ROWS_H

#include "core/tasks/labels/model.h"

#define WHOLE_BLEND (-1)

/* A number that does not apply, or was not measured, is NaN. */
typedef struct FitRow
{
	const char *evidence; /* a string constant */
	int32_t tag;		  /* or WHOLE_BLEND */
	double weight;
	double accuracy;
	double error;
	double standard_error;
	int32_t tested;
} FitRow;

typedef VECTOR(FitRow) FitRows;

/* The rows that follow those of the kinds. */
#define FIT_OF_BLEND "blend"
#define FIT_OF_GUESSING "guessing"

/* The rows for a blend of classes. */
extern FitRows describe_blend(Host *host, const LabelModel *model, const LabelSolver *solver);

/* Agresti and Coull's, which is not 0 after a few right answers. */
extern double accuracy_standard_error(double correct, double tested);

#endif
