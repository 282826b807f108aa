/*
 * local_shard.c
 *	  A shard in this backend, spoken to in bytes.
 *
 * A coordinator uses this directly for a local partition, and through the SQL functions at the end
 * for a foreign one.  Those read only what their caller could read with a SELECT.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/source/shards/declared.h"
#include "pg/source/shards/local_shard.h"
#include "pg/source/shards/vertex_list.h"

struct LocalShard
{
	Host *host;
	Shard *shard;
	Message request; /* a bytea's contents are not aligned */
};

/* The shard that this connection serves, until it loads another, is reset or ends. */
static LocalShard *served = NULL;
static Oid served_user = InvalidOid;
static int64 served_ticket = 0;

const OptionSpec ticket_option[] = {
	{"ticket", OPTION_INTEGER, .offset = 0, .min = 0, .max = INT64CONST(1) << TICKET_BITS},
	{NULL},
};

char *
shard_dialect(void)
{
#ifdef WORDS_BIGENDIAN
	return QDSFM_VERSION " (big-endian)";
#else
	return QDSFM_VERSION;
#endif
}

LocalShard *
local_shard_load(Host *host, const Analysis *analysis, EdgeSource source, bytea **roll)
{
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(host));
	LocalShard *self = palloc0(sizeof(LocalShard));
	LoadedEdges *edges =
		edges_load(host, source, &analysis->edge_options, id_map_create(host, "vertices"), NULL, 0);

	/* A shard outlives the statement that loaded it, and a function's plans and rights do not. */
	if (hypergraph_traits(host, &edges->graph).has_set_function)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a sharded solve cannot take edges with a cut_function"),
				errhint("Use theta or cut_costs, or leave option \"sharded\" out."));
	self->host = host;
	self->shard = shard_create(host, &edges->graph, &analysis->solver);
	MemoryContextSwitchTo(caller_context);
	*roll = roll_write(host, edges);
	return self;
}

bytea *
local_shard_answer(LocalShard *self, const void *request, Size size)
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

static Datum
return_bytes(Call *call, bytea *bytes)
{
	Datum values[] = {PointerGetDatum(bytes)};

	call_begin_row(call);
	call_end_row(call, values, NULL, lengthof(values));
	return call_end(call);
}

void
served_shard_forget(void)
{
	if (served != NULL)
		served->host->close_scope(served->host);
	served = NULL;
}

SQL_FUNCTION(qdsfm_shard_load);
SQL_FUNCTION(qdsfm_shard_step);

Datum
qdsfm_shard_load(PG_FUNCTION_ARGS)
{
	Analysis *analysis = analysis_begin(fcinfo, "qdsfm_shard_load");
	char *dialect = call_text_argument(analysis->call, 1, "version");
	Declared declared = {0};
	int64 ticket = 0;
	bytea *roll;

	if (strcmp(dialect, shard_dialect()) != 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("the qdsfm library is version %s here, but %s on the coordinator",
					   shard_dialect(), dialect),
				errhint("Install the same version on every server."));
	analysis_add_options(analysis, declared_options, &declared);
	analysis_add_options(analysis, ticket_option, &ticket);
	analysis_read_options(analysis);
	served_shard_forget();

	/* The shard joins the session's memory only once it is whole. */
	Host *host = backend_host_create();
	char *query = call_text_argument(analysis->call, 0, "edges");
	LocalShard *shard = local_shard_load(host, analysis, declared_input(query, &declared), &roll);

	served_shard_forget(); /* a call inside the query may have loaded one */
	MemoryContextSetParent(backend_host_context(host), TopMemoryContext);
	served = shard;
	served_user = GetUserId();
	served_ticket = ticket;
	return return_bytes(analysis->call, roll);
}

Datum
qdsfm_shard_step(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, "qdsfm_shard_step");
	bytea *request = DatumGetByteaPP(call_argument(call, 0, "request"));
	const char *bytes = VARDATA_ANY(request);
	Size size = VARSIZE_ANY_EXHDR(request);

	if (served == NULL || served_user != GetUserId())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("this role has loaded no shard in this connection"),
				errhint("A connection pooler between the servers must keep sessions."));
	if (size < sizeof(served_ticket) || memcmp(bytes, &served_ticket, sizeof(served_ticket)) != 0)
		ereport(ERROR, errcode(ERRCODE_PROTOCOL_VIOLATION),
				errmsg("the request is not for the shard that this connection has loaded"),
				errhint("A connection pooler between the servers must keep sessions."));
	return return_bytes(call, local_shard_answer(served, bytes + sizeof(served_ticket),
												 size - sizeof(served_ticket)));
}
