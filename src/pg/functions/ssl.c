/*
 * ssl.c
 *	  qdsfm_ssl(): spread known labels to every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/row_estimates.h"

static void
return_prediction(const Labelling *labelling, const Predictor *predictor, int32 vertex,
				  const Prediction *prediction, bool given)
{
	Call *call = labelling->request->call;
	bool unreached = prediction->class_id == NO_CLASS;
	double chance = predictor_confidence(predictor, prediction);

	RETURN_ROW(call, CELL(vertex_text(labelling->loaded, vertex)),
			   NULL_IF(unreached, CELL(labelling_class(labelling, prediction->class_id))),
			   NULL_IF(unreached, FLOAT_CELL(prediction->score)), FLOAT_OR_NULL(chance),
			   BOOL_CELL(given));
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

	const Answers *labels = &labelling->dataset.answers;
	Predictor predictor = labelling_choose(labelling);
	const Prediction *predictions = predictor_predict(&predictor, labelling->held_out);
	int32 next_label = 0;
	int32 unreached = 0;

	report_solved(labelling->report, predictor.outcome);
	for (int32 v = 0; v < labelling->loaded->graph->vertices; v++)
	{
		bool given = next_label < labels->count && labels->vertex[next_label] == v;

		return_prediction(labelling, &predictor, v, &predictions[v], given);
		unreached += !given && predictions[v].class_id == NO_CLASS;
		next_label += given;
	}
	warn_of_unreached(labelling->loaded, labels, unreached);
	return labelling_end(labelling, &predictor);
}
