/*
 * ssl_scores.c
 *	  qdsfm_ssl_scores(): every class's score at every vertex.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

typedef struct ScoreWriter
{
	const Labelling *labelling;
	Readouts *readouts;
	Readout readout;
} ScoreWriter;

static void
return_class_scores(void *state, const ClassScores *scores)
{
	const ScoreWriter *writer = state;
	const Labelling *labelling = writer->labelling;
	Call *call = labelling->request->call;
	double started_ms = call->host->now_ms();

	readouts_update(writer->readouts, scores->x);
	for (int32 v = 0; v < labelling->loaded->graph->vertices; v++)
	{
		call_begin_row(call);

		Datum values[] = {
			vertex_text(labelling->loaded, v),
			labelling_class(labelling, scores->class_id),
			Float8GetDatum(readout_score(writer->readouts, writer->readout, v)),
		};

		call_end_row(call, values, NULL, lengthof(values));
	}
	labelling->report->output_ms += call->host->now_ms() - started_ms;
}

SQL_FUNCTION(qdsfm_ssl_scores);

Datum
qdsfm_ssl_scores(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, "qdsfm_ssl_scores", 2);

	labelling_load(labelling, LABELS_TO_SCORE);

	Report *report = labelling->report;
	LabelSolver *solver = labelling->solver;
	const Labels *labels = &labelling->labels;
	LabelModel model = choose_model(solver, labels, labelling->given, &report->log);
	ScoreWriter writer = {labelling, readouts_create(solver->host, solver->graph, NULL),
						  model.settings.readout};
	Outcome outcome = {0};

	warn_of_unreached(labelling->loaded, labels, count_unreached(solver, labels));
	spread_labels(solver, &(Spread){labels, model.settings, return_class_scores, .state = &writer},
				  1, &report->log, &outcome);
	report_solved(report, outcome);
	return report_end(report, labelling_settings(labelling, labelling->request->solver, model));
}
