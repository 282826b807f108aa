/*
 * last_fit.c
 *	  qdsfm_last_fit(): what each kind of evidence was worth in this connection's last blend.
 */
#include "pg/runtime/compat.h"

#include "utils/memutils.h"

#include "pg/functions/last_fit.h"
#include "pg/runtime/call.h"
#include "pg/runtime/connection.h"

typedef struct FitReport
{
	int64 count;
	FitRow *rows;
	Datum *tags; /* as text, by a row's "tag" */
} FitReport;

static KeptValue kept_fit;

void
fit_report_keep(FitRows rows, const IdMap *tags)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last fit", ALLOCSET_SMALL_SIZES);
	MemoryContext caller_context = MemoryContextSwitchTo(context);
	FitReport *self = palloc(sizeof(FitReport));

	/* The tags come in order, and last. */
	int32 tag_count = rows.items[rows.count - 1].tag + 1;

	*self = (FitReport){rows.count, MemoryContextAllocHuge(context, rows.count * sizeof(FitRow)),
						MemoryContextAllocHuge(context, tag_count * sizeof(Datum))};
	memcpy(self->rows, rows.items, rows.count * sizeof(FitRow));
	for (int32 tag = 0; tag < tag_count; tag++)
		self->tags[tag] = id_to_text(id_map_id(tags, tag));
	MemoryContextSwitchTo(caller_context);
	connection_keep(&kept_fit, context, self);
}

void
tell_of_lacking_room(void)
{
	ereport(NOTICE, errmsg("the blend leaves out some evidence, to fit in memory"),
			errhint("Ask a superuser to raise qdsfm.max_memory, on any shards too."));
}

SQL_FUNCTION(qdsfm_last_fit) = {
	.name = "qdsfm_last_fit",
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID},
};

Datum
qdsfm_last_fit(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_fit_descriptor);
	const FitReport *fit = connection_recall(&kept_fit);

	for (int64 i = 0; fit != NULL && i < fit->count; i++)
	{
		FitRow row = fit->rows[i];

		RETURN_ROW(call, TEXT_CELL(row.evidence),
				   NULL_IF(row.tag == WHOLE_BLEND, CELL(fit->tags[row.tag])),
				   FLOAT_OR_NULL(row.weight), FLOAT_OR_NULL(row.accuracy), FLOAT_OR_NULL(row.error),
				   FLOAT_OR_NULL(row.standard_error), INT_CELL(row.tested));
	}
	return call_end(call);
}
