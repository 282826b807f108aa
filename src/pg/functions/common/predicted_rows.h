/*
 * predicted_rows.h
 *	  The rows of qdsfm_predict().
 */
#ifndef QDSFM_PREDICTED_ROWS_H
#define QDSFM_PREDICTED_ROWS_H

#include "core/learn/fill_in.h"
#include "pg/input/table/table.h"

/* The answers are in the order of the rows. */
extern void return_predictions(Call *call, const Table *table, const Answers *answers,
							   const FilledIn *filled, FillRequest request);

#endif
