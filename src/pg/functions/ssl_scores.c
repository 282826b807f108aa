/*
 * ssl_scores.c
 *	  qdsfm_ssl_scores(): every class's score at every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/row_estimates.h"

static void
return_column(void *state, const ScoreColumn *column)
{
	const Labelling *labelling = state;
	const Answers *labels = &labelling->dataset.answers;
	Call *call = labelling->request->call;
	double started_ms = call->host->now_ms();

	/* With "held_out", the labelled vertices are skipped now and come later, with their folds. */
	int32 next_skipped = labelling->held_out && column->vertex == NULL ? 0 : labels->count;

	for (int32 row = 0; row < column->rows; poll_at(call->host, row++))
	{
		if (next_skipped < labels->count && labels->vertex[next_skipped] == row)
		{
			next_skipped++;
			continue;
		}
		RETURN_ROW(call,
				   CELL(vertex_text(labelling->loaded,
									column->vertex != NULL ? column->vertex[row] : row)),
				   CELL(labelling_class(labelling, column_output(column, row))),
				   FLOAT_CELL(column->score[row]));
	}
	labelling->report->output_ms += call->host->now_ms() - started_ms;
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_vertices(call) * planned_values(call, "labels", "label", 1);
}

SQL_FUNCTION(qdsfm_ssl_scores) = {
	.name = "qdsfm_ssl_scores",
	.inputs = {"edges", "labels"},
	.options = {LABEL_OPTIONS, held_out_option},
	.columns = {TEXTOID, TEXTOID, FLOAT8OID},
	.rows = estimate_rows,
};

Datum
qdsfm_ssl_scores(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, &qdsfm_ssl_scores_descriptor, 2);

	labelling_load(labelling, labelling->held_out ? LABELS_TO_TEST : LABELS_TO_SCORE);

	const Dataset *dataset = &labelling->dataset;
	Predictor predictor = labelling_choose(labelling);

	warn_of_unreached(labelling->loaded, &dataset->answers,
					  count_unreached(dataset->solver, &dataset->answers));
	predictor_visit_scores(&predictor, labelling->held_out, return_column, labelling);
	report_solved(labelling->report, predictor.outcome);
	return labelling_end(labelling, &predictor);
}
