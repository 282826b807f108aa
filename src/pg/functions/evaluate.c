/*
 * evaluate.c
 *	  qdsfm_evaluate(): the accuracy of each candidate setting on held-out labels.
 */
#include "pg/runtime/compat.h"

#include "pg/functions/labels/label_ids.h"
#include "pg/functions/labels/labelling.h"

static void
return_candidates(Labelling *labelling, const Evaluation *evaluation, bool can_be_chosen)
{
	Analysis *analysis = labelling->analysis;

	for (int c = 0; c < evaluation->count; c++)
	{
		const Candidate *candidate = &evaluation->candidates[c];

		/* With one class, no prediction can fail the test. */
		bool untested = candidate->tested == 0 || labelling->labels.classes == 1;

		/* Agresti and Coull's, which does not claim certainty from a few right answers. */
		double shrunk = (candidate->correct + 2.0) / (candidate->tested + 4.0);

		labelling_adopt(labelling, evaluation, c);
		call_begin_row(analysis->call);

		Datum values[] = {
			JsonbPGetDatum(options_write(analysis->groups)),
			Float8GetDatum(untested ? 0 : (double) candidate->correct / candidate->tested),
			Float8GetDatum(sqrt(shrunk * (1 - shrunk) / (candidate->tested + 4.0))),
			BoolGetDatum(can_be_chosen && c == evaluation->chosen),
		};
		bool nulls[] = {false, untested, untested, false};

		call_end_row(analysis->call, values, nulls, lengthof(values));
	}
}

/* On the same folds, at the chosen beta and normalisation; left out if it cannot take the edges. */
static void
return_clique_model(Labelling *labelling, LabelSettings settings)
{
	Analysis *analysis = labelling->analysis;
	SolverSettings solver = analysis->solver;

	analysis->solver.model = MODEL_CLIQUE;
	analysis->solver.method = METHOD_CG;
	analysis->solver.projection = PROJECTION_EXACT;
	if (solver.model != MODEL_CLIQUE && !analysis->sharded &&
		solver_settings_resolve(analysis->host, &analysis->solver, analysis->graph) == NULL)
	{
		Spreader *spreader =
			spreader_create(analysis->host, analysis->graph, &analysis->solver, &analysis->log);

		return_candidates(labelling,
						  evaluate_settings(analysis->host, analysis->graph, spreader,
											&labelling->labels, settings, solver.seed, true),
						  false);
	}
	analysis->solver = solver;
}

SQL_FUNCTION(qdsfm_evaluate);

Datum
qdsfm_evaluate(PG_FUNCTION_ARGS)
{
	Labelling *labelling = labelling_begin(fcinfo, "qdsfm_evaluate", NO_BETA_ARGUMENT);
	Analysis *analysis = labelling->analysis;

	/* Without a gap, each of the many solves would run for all its epochs. */
	if (analysis->solver.method == METHOD_SUBGRADIENT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"subgradient\" cannot compare settings"),
				errdetail("It has no duality gap to tell when a solve is done."),
				errhint("Leave \"method\" out."));

	labelling_load(labelling, LABELS_TO_TEST);
	warn_of_unreached(analysis, &labelling->labels,
					  spreader_count_unreached(labelling->spreader, &labelling->labels));

	LabelSettings given = labelling->settings;
	Evaluation *evaluation =
		evaluate_settings(analysis->host, analysis->graph, labelling->spreader, &labelling->labels,
						  given, analysis->solver.seed, true);
	LabelSettings for_clique = evaluation->candidates[evaluation->chosen].settings;

	for_clique.readout = given.readout;
	return_candidates(labelling, evaluation, true);
	return_clique_model(labelling, for_clique);
	labelling_adopt(labelling, evaluation, evaluation->chosen);
	analysis_solved(analysis);
	return analysis_end(analysis);
}
