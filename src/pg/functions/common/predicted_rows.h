/*
 * predicted_rows.h
 *	  The rows of qdsfm_predict().
 */
#ifndef QDSFM_PREDICTED_ROWS_H
#define QDSFM_PREDICTED_ROWS_H

#include "core/tasks/labels/shortlist.h"
#include "core/tasks/values/predict_numbers.h"
#include "pg/input/table/table.h"

typedef struct Predicted
{
	const Table *table;
	const Answers *answers;
	bool held_out;

	/* For classes and tags. */
	const Shortlist *list;
	bool has_confidence;

	/* For numbers.  NULL otherwise. */
	Estimate *estimates;
} Predicted;

extern void return_predictions(Call *call, const Predicted *predicted);

#endif
