/*
 * evaluate.c
 *	  qdsfm_evaluate(): the accuracy of each candidate setting on held-out labels.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

static void
return_candidates(const Labelling *labelling, const Evaluation *evaluation, bool can_be_chosen)
{
	Call *call = labelling->request->call;

	for (int c = 0; c < evaluation->count; c++)
	{
		const Candidate *candidate = &evaluation->candidates[c];

		/* With one class, no prediction can fail the test. */
		bool untested = candidate->tested == 0 || labelling->labels.classes == 1;

		/* The standard error is Agresti and Coull's, which is not 0 after a few right answers. */
		double shrunk = (candidate->correct + 2.0) / (candidate->tested + 4.0);
		LabelModel model = candidate_model(call->host, evaluation, c, &labelling->labels);

		call_begin_row(call);

		Datum values[] = {
			JsonbPGetDatum(labelling_settings(labelling, evaluation->solver_settings, model)),
			Float8GetDatum(untested ? 0 : (double) candidate->correct / candidate->tested),
			Float8GetDatum(sqrt(shrunk * (1 - shrunk) / (candidate->tested + 4.0))),
			BoolGetDatum(can_be_chosen && c == evaluation->chosen),
		};
		bool nulls[] = {false, untested, untested, false};

		call_end_row(call, values, nulls, lengthof(values));
	}
}

SQL_FUNCTION(qdsfm_evaluate);

Datum
qdsfm_evaluate(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, "qdsfm_evaluate", NO_BETA_ARGUMENT);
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
	Comparison *comparison = compare_models(labelling->solver, &labelling->labels,
											labelling->given.settings, &report->log);
	LabelModel chosen = candidate_model(request->host, &comparison->own, comparison->own.chosen,
										&labelling->labels);

	return_candidates(labelling, &comparison->own, true);
	return_candidates(labelling, &comparison->clique, false);
	report_solved(report, comparison->outcome);
	return report_end(report, labelling_settings(labelling, request->solver, chosen));
}
