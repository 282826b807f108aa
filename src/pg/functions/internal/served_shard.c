/*
 * served_shard.c
 *	  qdsfm_shard_load() and qdsfm_shard_step(): serve as a shard to another server's coordinator.
 *
 * They read only what their caller could read with a SELECT.
 */
#include "pg/runtime/compat.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "pg/runtime/backend_host.h"
#include "pg/runtime/connection.h"
#include "pg/source/shards/backend_shard.h"
#include "pg/source/shards/declared.h"

/* A BackendShard, until the connection loads another. */
static KeptValue served;
static int64 served_ticket = 0;

static Datum
return_bytes(Call *call, bytea *bytes)
{
	RETURN_ROW(call, CELL(PointerGetDatum(bytes)));
	return call_end(call);
}

SQL_FUNCTION(qdsfm_shard_load) = {
	.name = "qdsfm_shard_load",
	.inputs = {"edges"},
	.options = {edge_option_specs, solver_option_specs, declared_options, ticket_option},
	.columns = {BYTEAOID},
};

Datum
qdsfm_shard_load(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_shard_load_descriptor);
	char *version = call_text_argument(request->call, 1, "version");
	Declaration declared = {0};
	int64 ticket = 0;
	bytea *vertex_list;

	if (strcmp(version, SHARD_VERSION) != 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("the qdsfm library is version %s here, but %s on the coordinator",
					   SHARD_VERSION, version),
				errhint("Install the same version on every server."));
	call_bind_options(request->call, declared_options, &declared);
	call_bind_options(request->call, ticket_option, &ticket);
	request_read_options(request);
	connection_forget(&served);

	/* Until the shard is whole and kept, an error frees it with the call. */
	Host *host = backend_host_create();
	char *query = call_input(request->call, "edges");
	BackendShard *shard = backend_shard_load(host, request, declared_feed(query, &declared),
											 pg_get_client_encoding(), &vertex_list);

	connection_keep(&served, backend_host_context(host), shard);
	backend_host_count(host);
	served_ticket = ticket;
	return return_bytes(request->call, vertex_list);
}

SQL_FUNCTION(qdsfm_shard_step) = {.name = "qdsfm_shard_step", .columns = {BYTEAOID}};

Datum
qdsfm_shard_step(PG_FUNCTION_ARGS)
{
	Call *call = call_begin(fcinfo, &qdsfm_shard_step_descriptor);
	bytea *request = DatumGetByteaPP(call_argument(call, 0, "request"));
	const char *bytes = VARDATA_ANY(request);
	Size size = VARSIZE_ANY_EXHDR(request);

	if (served.value == NULL || served.role != GetUserId())
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("this role has loaded no shard in this connection"),
				errhint("A connection pooler between the servers must keep sessions."));
	if (size < sizeof(served_ticket) || memcmp(bytes, &served_ticket, sizeof(served_ticket)) != 0)
		ereport(ERROR, errcode(ERRCODE_PROTOCOL_VIOLATION),
				errmsg("the request is not for the shard that this connection has loaded"),
				errhint("A connection pooler between the servers must keep sessions."));
	return return_bytes(call, backend_shard_answer(served.value, bytes + sizeof(served_ticket),
												   size - sizeof(served_ticket)));
}
