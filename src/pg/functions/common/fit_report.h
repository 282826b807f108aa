/*
 * fit_report.h
 *	  What each kind of evidence was worth in a connection's last blend.
 */
#ifndef QDSFM_FIT_REPORT_H
#define QDSFM_FIT_REPORT_H

#include "core/tasks/labels/model.h"

typedef struct FitRow
{
	const char *evidence; /* a string constant */
	double weight;		  /* NaN for the rows that are not of a kind of evidence */
	int32 correct;
	int32 tested; /* 0 if the blend was given and not fitted */
} FitRow;

typedef struct FitReport
{
	int count;
	FitRow rows[EVIDENCE_KINDS + 2];
} FitReport;

/* Describe a blend.  Call this only once its call has succeeded. */
extern void fit_report_keep(const LabelModel *model, const LabelSolver *solver);

/* NULL if there is none that this role may see. */
extern const FitReport *last_fit(void);

/* Agresti and Coull's, which is not 0 after a few right answers. */
extern double accuracy_standard_error(int32 correct, int32 tested);

#endif
