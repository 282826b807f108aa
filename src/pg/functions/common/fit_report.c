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

const FitReport *
last_fit(void)
{
	return connection_recall(&kept_fit);
}
