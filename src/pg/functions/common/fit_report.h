/*
 * fit_report.h
 *	  What each kind of evidence was worth in a connection's last blend.
 */
#ifndef QDSFM_FIT_REPORT_H
#define QDSFM_FIT_REPORT_H

#include "core/tasks/labels/fit_rows.h"
#include "pg/input/ids/id_map.h"

typedef struct FitReport
{
	int64 count;
	FitRow *rows;
	Datum *tags; /* as text, by a row's "tag" */
} FitReport;

/* The tags are NULL if no row has one.  Call this only once the blend's call has succeeded. */
extern void fit_report_keep(FitRows rows, const IdMap *tags);

/* NULL if there is none that this role may see. */
extern const FitReport *last_fit(void);

#endif
