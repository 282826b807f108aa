/*
 * backend_shard.c
 *	  A shard whose edges this backend holds.  Its requests and replies are byte strings.
 *
 * A coordinator uses this directly for a partition on its own server, and through
 * qdsfm_shard_load() and qdsfm_shard_step() for a foreign one.
 */
#include "pg/runtime/compat.h"

#include "core/shards/shard.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/shards/backend_shard.h"
#include "pg/source/shards/vertex_list.h"

struct BackendShard
{
	Host *host;
	Shard *shard;
	Message request; /* a bytea's contents are not aligned */
};

const OptionSpec ticket_option[] = {
	{"ticket", OPTION_INTEGER, .offset = 0, .min = 0, .max = INT64CONST(1) << TICKET_BITS},
	{NULL},
};

BackendShard *
backend_shard_load(Host *host, const Request *request, EdgeFeed feed, int encoding,
				   bytea **vertex_list)
{
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(host));
	BackendShard *self = palloc0(sizeof(BackendShard));
	LoadedGraph *loaded =
		edges_load(host, feed, &request->edge_options, id_map_create(host, "vertices"), NULL, 0);

	/* A shard outlives the statement that loaded it, and a function's plans and rights do not. */
	if (loaded->graph->traits.has_set_function)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a sharded solve cannot take edges with a cut_function"),
				errhint("Use theta or cut_costs, or leave option \"sharded\" out."));
	self->host = host;
	self->shard = shard_create(host, loaded->graph, &request->solver);
	MemoryContextSwitchTo(caller_context);
	*vertex_list = vertex_list_write(host, loaded, encoding);
	return self;
}

bytea *
backend_shard_answer(BackendShard *self, const void *request, Size size)
{
	self->request.count = (int64) (size / sizeof(double));
	VECTOR_RESERVE(self->host, self->request, self->request.count + 1);
	memcpy(self->request.items, request, size);

	const Message *reply = size % sizeof(double) == 0
							   ? shard_answer(self->shard, self->request.items, self->request.count)
							   : NULL;

	if (reply == NULL)
		ereport(ERROR, errcode(ERRCODE_PROTOCOL_VIOLATION), errmsg("invalid request to a shard"),
				errhint("This function is for a coordinator to call. Use the option \"sharded\"."));

	int64 peak = (int64) backend_host_peak(self->host);
	Size length = VARHDRSZ + REPLY_PREFIX + reply->count * sizeof(double);
	bytea *bytes = palloc(length);

	SET_VARSIZE(bytes, length);
	memcpy(VARDATA(bytes), &peak, REPLY_PREFIX);
	memcpy(VARDATA(bytes) + REPLY_PREFIX, reply->items, reply->count * sizeof(double));
	return bytes;
}
