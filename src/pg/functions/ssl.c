/*
 * ssl.c
 *	  qdsfm_ssl(): spread known labels to every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

static void
return_prediction(const Labelling *labelling, const LabelModel *model, int32 vertex,
				  const Prediction *prediction)
{
	Call *call = labelling->request->call;
	bool unreached = prediction->class_id == NO_CLASS;

	call_begin_row(call);

	Datum values[] = {
		vertex_text(labelling->loaded, vertex),
		unreached ? 0 : labelling_class(labelling, prediction->class_id),
		Float8GetDatum(prediction->score),
		Float8GetDatum(!model->calibrated || prediction->given
						   ? 1
						   : confidence(&model->calibration, prediction)),
		BoolGetDatum(prediction->given),
	};
	bool nulls[] = {false, unreached, unreached, unreached || !model->calibrated, false};

	call_end_row(call, values, nulls, lengthof(values));
}

SQL_FUNCTION(qdsfm_ssl);

Datum
qdsfm_ssl(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, "qdsfm_ssl", 2);

	labelling_load(labelling, LABELS_TO_PREDICT);

	Report *report = labelling->report;
	LabelModel model =
		choose_model(labelling->solver, &labelling->labels, labelling->given, &report->log);
	Predictions predictions =
		predict_labels(labelling->solver, &labelling->labels, model.settings, &report->log);
	int32 unreached = 0;

	report_solved(report, predictions.outcome);
	for (int32 v = 0; v < labelling->loaded->graph->vertices; v++)
	{
		return_prediction(labelling, &model, v, &predictions.of[v]);
		unreached += predictions.of[v].class_id == NO_CLASS;
	}
	warn_of_unreached(labelling->loaded, &labelling->labels, unreached);
	return report_end(report, labelling_settings(labelling, labelling->request->solver, model));
}
