/*
 * ssl.c
 *	  qdsfm_ssl() and qdsfm_ssl_scores(): spread known labels to every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/labels/label_ids.h"
#include "pg/functions/labels/labelling.h"

SQL_FUNCTION(qdsfm_ssl);
SQL_FUNCTION(qdsfm_ssl_scores);

static Labelling *
prepare(FunctionCallInfo fcinfo, const char *function, LabelUse use)
{
	Labelling *labelling = labelling_begin(fcinfo, function, 2);

	labelling_load(labelling, use);
	labelling_choose(labelling);
	return labelling;
}

Datum
qdsfm_ssl(PG_FUNCTION_ARGS)
{
	Labelling *labelling = prepare(fcinfo, "qdsfm_ssl", LABELS_TO_PREDICT);
	Analysis *analysis = labelling->analysis;
	Prediction *predictions = predict_labels(analysis->host, analysis->graph, labelling->spreader,
											 &labelling->labels, &labelling->settings);
	Calibration calibration;
	bool calibrated = labelling_calibration(labelling, &calibration);
	int32 unreached = 0;

	analysis_solved(analysis);
	for (int32 v = 0; v < analysis->graph->vertices; v++)
	{
		const Prediction *prediction = &predictions[v];
		bool unlabelled = prediction->class_id == NO_CLASS;

		unreached += unlabelled;
		call_begin_row(analysis->call);

		Datum values[] = {
			analysis_vertex(analysis, v),
			unlabelled ? 0 : labelling_class(labelling, prediction->class_id),
			Float8GetDatum(prediction->score),
			Float8GetDatum(!calibrated || prediction->given ? 1
															: confidence(&calibration, prediction)),
			BoolGetDatum(prediction->given),
		};
		bool nulls[] = {false, unlabelled, unlabelled, unlabelled || !calibrated, false};

		call_end_row(analysis->call, values, nulls, lengthof(values));
	}
	warn_of_unreached(analysis, &labelling->labels, unreached);
	return analysis_end(analysis);
}

typedef struct ScoreWriter
{
	Labelling *labelling;
	Readouts *readouts;
} ScoreWriter;

static void
return_class_scores(void *state, const ClassScores *scores)
{
	ScoreWriter *writer = state;
	Labelling *labelling = writer->labelling;
	Analysis *analysis = labelling->analysis;
	Readout readout = labelling->settings.readout;
	double started_ms = analysis->host->now_ms();

	readouts_update(writer->readouts, scores->x);
	for (int32 v = 0; v < analysis->graph->vertices; v++)
	{
		call_begin_row(analysis->call);

		Datum values[] = {
			analysis_vertex(analysis, v),
			labelling_class(labelling, scores->class_id),
			Float8GetDatum(readout_score(writer->readouts, readout, v)),
		};

		call_end_row(analysis->call, values, NULL, lengthof(values));
	}
	analysis->output_ms += analysis->host->now_ms() - started_ms;
}

Datum
qdsfm_ssl_scores(PG_FUNCTION_ARGS)
{
	Labelling *labelling = prepare(fcinfo, "qdsfm_ssl_scores", LABELS_TO_SCORE);
	ScoreWriter writer = {
		labelling, readouts_create(labelling->analysis->host, labelling->analysis->graph, NULL)};

	warn_of_unreached(labelling->analysis, &labelling->labels,
					  spreader_count_unreached(labelling->spreader, &labelling->labels));
	spread_labels(labelling->spreader, &labelling->labels, &labelling->settings,
				  &(Spreading){return_class_scores, .state = &writer});
	analysis_solved(labelling->analysis);
	return analysis_end(labelling->analysis);
}
