/*
 * ssl.c
 *	  qdsfm_ssl(): spread known labels to every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/row_estimates.h"

static void
return_prediction(const Labelling *labelling, const LabelModel *model, int32 vertex,
				  const Prediction *prediction, bool given)
{
	Call *call = labelling->request->call;
	bool unreached = prediction->class_id == NO_CLASS;
	double chance = model_confidence(model, prediction);

	call_begin_row(call);

	Datum values[] = {
		vertex_text(labelling->loaded, vertex),
		unreached ? 0 : labelling_class(labelling, prediction->class_id),
		Float8GetDatum(prediction->score),
		Float8GetDatum(chance),
		BoolGetDatum(given),
	};
	bool nulls[] = {false, unreached, unreached, isnan(chance), false};

	call_end_row(call, values, nulls, lengthof(values));
}

SQL_FUNCTION(qdsfm_ssl) = {
	.name = "qdsfm_ssl",
	.inputs = {"edges", "labels"},
	.options = {LABEL_OPTIONS, held_out_option},
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, BOOLOID},
	.rows = planned_vertices,
};

Datum
qdsfm_ssl(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, &qdsfm_ssl_descriptor, 2);

	labelling_load(labelling, labelling->held_out ? LABELS_TO_TEST : LABELS_TO_PREDICT);

	Report *report = labelling->report;
	const Labels *labels = &labelling->labels;
	LabelModel model = labelling_choose(labelling);
	Predictions predictions = model_predict(&model, labelling->solver, labels, &report->log);
	int32 next_label = 0;
	int32 unreached = 0;

	if (labelling->held_out)
		model_hold_out(&model, labelling->solver, labels, &predictions, &report->log);
	report_solved(report, predictions.outcome);
	for (int32 v = 0; v < labelling->loaded->graph->vertices; v++)
	{
		bool given = next_label < labels->count && labels->items[next_label].vertex == v;

		return_prediction(labelling, &model, v, &predictions.of[v], given);
		unreached += !given && predictions.of[v].class_id == NO_CLASS;
		next_label += given;
	}
	warn_of_unreached(labelling->loaded, labels, unreached);
	return labelling_end(labelling, &model);
}
