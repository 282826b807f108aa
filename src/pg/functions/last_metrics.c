/*
 * last_metrics.c
 *	  qdsfm_last_metrics(): how well this connection's last self-test went.
 *
 * With thousands of classes the metrics take a while.  So a call keeps only its tested rows, and
 * they are measured when someone asks.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "pg/functions/last_metrics.h"
#include "pg/runtime/connection.h"

/* Either the metrics, or else the rows from which they are found. */
typedef struct KeptTest
{
	Tested tested;
	Metrics metrics;
	Datum *labels; /* per output, as text; only of those that a tested row may have */
} KeptTest;

static KeptValue kept_test;

Metric
metric_of_mean(const char *name, double mean, double standard_error, double baseline)
{
	double margin = INTERVAL_ERRORS * standard_error;

	return (Metric){name,	 NO_OUTPUT, mean, larger(mean - margin, 0), smaller(mean + margin, 1),
					baseline};
}

static MemoryContext
make_context(void)
{
	return AllocSetContextCreate(CurrentMemoryContext, "qdsfm last metrics", ALLOCSET_SMALL_SIZES);
}

void
metrics_keep(const char *split, int32 tested, const Metric *metrics, int count)
{
	MemoryContext context = make_context();
	KeptTest *self = MemoryContextAlloc(context, sizeof(KeptTest));

	*self =
		(KeptTest){{split, .count = tested},
				   .metrics = {MemoryContextAlloc(context, count * sizeof(Metric)), count, count}};
	memcpy(self->metrics.items, metrics, count * sizeof(Metric));
	connection_keep(&kept_test, context, self);
}

static void *
allocate(size_t bytes)
{
	return MemoryContextAllocHuge(CurrentMemoryContext, bytes);
}

void
metrics_keep_tested(const Tested *tested, const IdMap *labels, const int32 *label_of)
{
	MemoryContext context = make_context();
	MemoryContext caller_context = MemoryContextSwitchTo(context);
	KeptTest *self = palloc(sizeof(KeptTest));

	*self = (KeptTest){tested_copy(tested, allocate),
					   .labels = palloc_extended(tested->outputs * sizeof(Datum),
												 MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO)};
	for (int32 i = 0; i < (tested->label != NULL ? tested->count : tested->width); i++)
	{
		int32 output = tested->label != NULL ? tested->label[i] : i;

		if (DatumGetPointer(self->labels[output]) == NULL)
			self->labels[output] =
				id_to_text(id_map_id(labels, label_of != NULL ? label_of[output] : output));
	}
	MemoryContextSwitchTo(caller_context);
	connection_keep(&kept_test, context, self);
}

void
warn_if_like_guessing(Call *call, const Tested *tested)
{
	Metric shown_by;

	if (!is_like_guessing(call->host, tested, &shown_by))
		return;
	call->totals.one_was_useless = true;
	ereport(
		WARNING, errmsg("the predictions are no better than guessing"),
		errdetail(
			"On %d held-out rows their %s was %.3g, and that of guessing %.3g. Any gain is within chance.",
			tested->count, shown_by.name, shown_by.value, shown_by.baseline),
		errhint(
			"Check that the inputs say something about what is predicted, or give more known rows. qdsfm_last_metrics() has the figures."));
}

SQL_FUNCTION(qdsfm_last_metrics) = {
	.name = "qdsfm_last_metrics",
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID, TEXTOID},
};

Datum
qdsfm_last_metrics(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_metrics_descriptor);
	const KeptTest *test = connection_recall(&kept_test);

	if (test == NULL || test->tested.count == 0)
		return call_end(call);

	Metrics metrics =
		test->metrics.count > 0 ? test->metrics : list_metrics(call->host, &test->tested);

	for (const Metric *metric = metrics.items; metric < metrics.items + metrics.count; metric++)
		RETURN_ROW(call, TEXT_CELL(metric->name),
				   NULL_IF(metric->output == NO_OUTPUT, CELL(test->labels[metric->output])),
				   FLOAT_OR_NULL(metric->value), FLOAT_OR_NULL(metric->low),
				   FLOAT_OR_NULL(metric->high), FLOAT_OR_NULL(metric->baseline),
				   INT_CELL(test->tested.count), TEXT_CELL(test->tested.split));
	return call_end(call);
}
