/*
 * last_shards.c
 *	  qdsfm_last_shards(): the size, traffic and memory of each shard of the last sharded solve.
 */
#include "pg/runtime/compat.h"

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

		RETURN_ROW(call, TEXT_CELL(shard->partition), NULL_IF(here, TEXT_CELL(shard->server)),
				   BIGINT_CELL(shard->vertices), BIGINT_CELL(shard->size.edges),
				   BIGINT_CELL(shard->size.incidences), BIGINT_CELL(shard->rounds),
				   NULL_IF(here, BIGINT_CELL(shard->bytes_sent)),
				   NULL_IF(here, BIGINT_CELL(shard->bytes_received)),
				   NULL_IF(here, BIGINT_CELL(shard->memory_bytes)));
	}
	return call_end(call);
}
