/*
 * evaluate.c
 *	  qdsfm_evaluate(): the accuracy of the blend and of each single setting on held-out labels.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/fit_report.h"
#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

static void
return_model(const Labelling *labelling, SolverSettings solver, LabelModel model, int32 correct,
			 int32 tested, bool chosen)
{
	Call *call = labelling->request->call;

	/* With one class, no prediction can fail the test. */
	bool untested = tested == 0 || labelling->labels.classes == 1;

	call_begin_row(call);

	Datum values[] = {
		JsonbPGetDatum(labelling_settings(labelling, solver, model)),
		Float8GetDatum(untested ? 0 : (double) correct / tested),
		Float8GetDatum(accuracy_standard_error(correct, tested)),
		BoolGetDatum(chosen),
	};
	bool nulls[] = {false, untested, untested, false};

	call_end_row(call, values, nulls, lengthof(values));
}

static void
return_candidates(const Labelling *labelling, const Evaluation *evaluation, bool can_be_chosen)
{
	for (int c = 0; c < evaluation->count; c++)
		return_model(labelling, evaluation->solver_settings,
					 candidate_model(labelling->request->host, evaluation, c, &labelling->labels),
					 evaluation->candidates[c].correct, evaluation->candidates[c].tested,
					 can_be_chosen && c == evaluation->chosen);
}

SQL_FUNCTION(qdsfm_evaluate) = {
	.name = "qdsfm_evaluate",
	.inputs = {"edges", "labels"},
	.options = {LABEL_OPTIONS},
	.columns = {JSONBOID, FLOAT8OID, FLOAT8OID, BOOLOID},
};

Datum
qdsfm_evaluate(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, &qdsfm_evaluate_descriptor, NO_BETA_ARGUMENT);
	Request *request = labelling->request;

	/* Without a gap, each of the many solves would run for all its epochs. */
	if (request->solver.method == METHOD_SUBGRADIENT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"subgradient\" cannot compare settings"),
				errdetail("It has no duality gap to tell when a solve is done."),
				errhint("Leave \"method\" out."));

	labelling_load(labelling, LABELS_TO_TEST);
	warn_of_unreached(labelling->loaded, &labelling->labels,
					  count_unreached(labelling->solver, &labelling->labels));

	Report *report = labelling->report;
	LabelModel chosen = {.settings = labelling->given.settings};
	LabelSettings single = chosen.settings;

	if (single.readout == READOUT_BLEND)
		single.readout = READOUT_AUTO;

	Comparison *comparison =
		compare_settings(labelling->solver, &labelling->labels, single, &report->log);

	/* The blend comes last, since it is left out if the memory that remains is too little. */
	bool blended = labelling_blend(labelling, &chosen, &report->log, &comparison->outcome);

	if (blended)
		return_model(labelling, request->solver, chosen, chosen.score.blended, chosen.score.tested,
					 true);
	else
		chosen = candidate_model(request->host, &comparison->own, comparison->own.chosen,
								 &labelling->labels);
	return_candidates(labelling, &comparison->own, !blended);
	return_candidates(labelling, &comparison->clique, false);
	report_solved(report, comparison->outcome);
	return labelling_end(labelling, &chosen);
}
