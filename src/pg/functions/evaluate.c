/*
 * evaluate.c
 *	  qdsfm_evaluate(): the accuracy of the blend and of each single setting on held-out labels.
 */
#include "pg/runtime/compat.h"

#include "core/learn/fit.h"
#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

static void
return_contender(const Labelling *labelling, Contender contender)
{
	Call *call = labelling->request->call;

	/* With one class, no prediction can fail the test. */
	bool untested = contender.tested == 0 || labelling->dataset.answers.outputs == 1;

	RETURN_ROW(
		call,
		CELL(JsonbPGetDatum(labelling_settings(labelling, contender.solver, contender.predictor))),
		NULL_IF(untested, FLOAT_CELL((double) contender.correct / contender.tested)),
		NULL_IF(untested, FLOAT_CELL(accuracy_standard_error(contender.correct, contender.tested))),
		BOOL_CELL(contender.is_chosen));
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
	request_require_gap(request);

	labelling_load(labelling, LABELS_TO_TEST);

	const Dataset *dataset = &labelling->dataset;
	LabelSettings single = labelling->given;
	Outcome outcome = {0};
	Predictor chosen;

	warn_of_unreached(labelling->loaded, &dataset->answers,
					  count_unreached(dataset->solver, &dataset->answers));
	if (single.readout == READOUT_BLEND)
		single.readout = READOUT_AUTO;

	Contenders contenders = compare_settings(dataset, single, &labelling->report->log, &outcome);

	/* The blend comes last, since it is left out if the memory that remains is too little. */
	bool blended = labelling_blend(labelling, &chosen, true);

	if (blended)
	{
		const Tally *tally = &chosen.test->tallies[chosen.blend->kinds.count];

		outcome_add(&outcome, chosen.outcome);
		return_contender(labelling, (Contender){request->solver, chosen, tally->tested,
												(int32) tally->right, true});
	}
	for (Contender *c = contenders.items; c < contenders.items + contenders.count; c++)
	{
		c->is_chosen &= !blended;
		if (c->is_chosen)
			chosen = c->predictor;
		return_contender(labelling, *c);
	}
	report_solved(labelling->report, outcome);
	return labelling_end(labelling, &chosen);
}
