/*
 * fit_report.c
 *	  What each kind of evidence was worth in a connection's last blend.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "pg/functions/common/fit_report.h"
#include "pg/runtime/connection.h"

static KeptValue kept_fit;

void
fit_report_keep(const LabelModel *model, const LabelSolver *solver)
{
	const BlendScore *score = &model->score;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last fit", ALLOCSET_SMALL_SIZES);
	FitReport *self = MemoryContextAllocZero(context, sizeof(FitReport));

	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		if (evidence_is_available(solver, kind))
			self->rows[self->count++] =
				(FitRow){evidence_traits[kind].name, model->blend->weight[kind], score->alone[kind],
						 score->tested};
	}
	self->rows[self->count++] = (FitRow){"blend", NAN, score->blended, score->tested};
	self->rows[self->count++] = (FitRow){"guessing", NAN, score->guessed, score->tested};
	connection_keep(&kept_fit, context, self);
}

const FitReport *
last_fit(void)
{
	return connection_recall(&kept_fit);
}

double
accuracy_standard_error(int32 correct, int32 tested)
{
	double shrunk = (correct + 2.0) / (tested + 4.0);

	return sqrt(shrunk * (1 - shrunk) / (tested + 4.0));
}
