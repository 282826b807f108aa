/*
 * fit_rows.c
 *	  What each kind of evidence was worth in a blend, as rows for a user to read.
 */
#include "core/tasks/labels/fit_rows.h"

static FitRow
accuracy_row(const char *evidence, double weight, int32_t correct, int32_t tested)
{
	return (FitRow){evidence, WHOLE_BLEND,
					weight,	  tested > 0 ? (double) correct / tested : NAN,
					NAN,	  tested > 0 ? accuracy_standard_error(correct, tested) : NAN,
					tested};
}

FitRows
describe_blend(Host *host, const LabelModel *model, const LabelSolver *solver)
{
	const BlendScore *score = &model->score;
	FitRows rows = {0};

	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		if (evidence_is_available(solver, kind))
			VECTOR_PUSH(host, rows,
						accuracy_row(evidence_traits[kind].name, model->blend->weight[kind],
									 score->alone[kind], score->tested));
	}
	VECTOR_PUSH(host, rows, accuracy_row(FIT_OF_BLEND, NAN, score->blended, score->tested));
	VECTOR_PUSH(host, rows, accuracy_row(FIT_OF_GUESSING, NAN, score->guessed, score->tested));
	return rows;
}

double
accuracy_standard_error(double correct, double tested)
{
	double shrunk = (correct + 2) / (tested + 4);

	return sqrt(shrunk * (1 - shrunk) / (tested + 4));
}
