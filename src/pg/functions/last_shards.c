/*
 * last_shards.c
 *	  qdsfm_last_shards(): the size, traffic and memory of each shard of the last sharded solve.
 */
#include "pg/runtime/compat.h"

#include "utils/builtins.h"

#include "pg/source/shards/sharded.h"

SQL_FUNCTION(qdsfm_last_shards) = {
	.name = "qdsfm_last_shards",
	.columns = {TEXTOID, TEXTOID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID, INT8OID},
};

Datum
qdsfm_last_shards(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_last_shards_descriptor);
	ListCell *cell;

	foreach (cell, last_shards())
	{
		const ShardFigures *shard = lfirst(cell);
		bool here = shard->server[0] == '\0';

		call_begin_row(call);

		Datum values[] = {
			CStringGetTextDatum(shard->partition), CStringGetTextDatum(shard->server),
			Int64GetDatum(shard->vertices),		   Int64GetDatum(shard->size.edges),
			Int64GetDatum(shard->size.incidences), Int64GetDatum(shard->rounds),
			Int64GetDatum(shard->bytes_sent),	   Int64GetDatum(shard->bytes_received),
			Int64GetDatum(shard->memory_bytes),
		};
		bool nulls[] = {false, here, false, false, false, false, here, here, here};

		call_end_row(call, values, nulls, lengthof(values));
	}
	return call_end(call);
}
