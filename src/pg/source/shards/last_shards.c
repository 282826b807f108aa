/*
 * last_shards.c
 *	  qdsfm_last_shards(): the size, traffic and memory of each shard of the last sharded solve.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/runtime/call.h"
#include "pg/source/shards/last_shards.h"

static ShardFigures *last_shards = NULL;
static int last_count = 0;
static Oid last_role = InvalidOid;

void
last_shards_forget(void)
{
	if (last_shards != NULL)
		pfree(last_shards);
	last_shards = NULL;
	last_count = 0;
}

void
last_shards_record(const ShardFigures *figures, int count)
{
	ShardFigures *copy = MemoryContextAlloc(TopMemoryContext, count * sizeof(ShardFigures));

	memcpy(copy, figures, count * sizeof(ShardFigures));
	last_shards_forget();
	last_shards = copy;
	last_count = count;
	last_role = GetUserId();
}

SQL_FUNCTION(qdsfm_last_shards);

Datum
qdsfm_last_shards(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, "qdsfm_last_shards");

	if (!has_privs_of_role(GetUserId(), last_role))
		return call_end(call);
	for (int s = 0; s < last_count; s++)
	{
		const ShardFigures *shard = &last_shards[s];
		bool local = shard->server[0] == '\0';

		call_begin_row(call);

		Datum values[] = {
			CStringGetTextDatum(shard->partition), CStringGetTextDatum(shard->server),
			Int64GetDatum(shard->vertices),		   Int64GetDatum(shard->size.edges),
			Int64GetDatum(shard->size.incidences), Int64GetDatum(shard->rounds),
			Int64GetDatum(shard->bytes_sent),	   Int64GetDatum(shard->bytes_received),
			Int64GetDatum(shard->memory_bytes),
		};
		bool nulls[] = {false, local, false, false, false, false, local, local, local};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
