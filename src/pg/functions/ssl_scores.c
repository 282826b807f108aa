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
	const Labels *labels = &labelling->labels;
	Call *call = labelling->request->call;
	double started_ms = call->host->now_ms();

	/* With "held_out", the labelled vertices are skipped now and come later, with their folds. */
	int32 next_skipped = labelling->held_out && column->vertex == NULL ? 0 : labels->count;

	for (int32 row = 0; row < column->rows; poll_at(call->host, row++))
	{
		if (next_skipped < labels->count && labels->items[next_skipped].vertex == row)
		{
			next_skipped++;
			continue;
		}
		call_begin_row(call);

		Datum values[] = {
			vertex_text(labelling->loaded, column->vertex != NULL ? column->vertex[row] : row),
			labelling_class(labelling, column->class_id),
			Float8GetDatum(column->score[row]),
		};

		call_end_row(call, values, NULL, lengthof(values));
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

	SolveLog *log = &labelling->report->log;
	LabelSolver *solver = labelling->solver;
	const Labels *labels = &labelling->labels;
	LabelModel model = labelling_choose(labelling);
	Outcome outcome = {0};

	warn_of_unreached(labelling->loaded, labels, count_unreached(solver, labels));
	model_visit_scores(&model, solver, labels, return_column, labelling, log, &outcome);
	if (labelling->held_out)
		model_visit_held_out_scores(&model, solver, labels, return_column, labelling, log,
									&outcome);
	report_solved(labelling->report, outcome);
	return labelling_end(labelling, &model);
}
