/*
 * link.c
 *	  A connection to one shard's server, through dblink.
 *
 * dblink connects by the foreign server's name, so it uses the server's options and the caller's
 * user mapping, and makes its own checks of both.  We never see an address or a password.
 *
 * We never send a cancel request: that blocks for as long as the other server hangs, and we would
 * send it during an abort, when nothing can interrupt us.  A shard stops when we disconnect.
 */
#include "pg/runtime/compat.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc_d.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/wait_event.h"

#include "pg/source/shards/link.h"

/*
 * dblink gives us no socket to wait on, so we poll.  Each pause is a small share of the wait so
 * far, within these bounds.
 */
#define SHORTEST_PAUSE_US 50
#define LONGEST_PAUSE_US 10000

/* libpq reads this variable only if the server's options set no connect_timeout. */
#define TIMEOUT_VARIABLE "PGCONNECT_TIMEOUT"
#define DEFAULT_TIMEOUT_S "10"

struct Link
{
	const ShardPartition *partition;
	const char *schema; /* dblink's, quoted */
	Datum name;
	bool connected;
	FmgrInfo disconnect; /* looked up beforehand, since an aborting transaction calls it */
};

char *
shard_name(const ShardPartition *partition)
{
	if (partition->server == NULL)
		return psprintf("shard %s", partition->name);
	return psprintf("shard %s on server %s", partition->name, quote_identifier(partition->server));
}

void
shard_reject_reply(const ShardPartition *partition)
{
	ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
			errmsg("%s: the reply is missing or damaged", shard_name(partition)),
			errhint("Look in that server's log, and run the call again."));
}

/* Run a query of ours with up to two text arguments.  Returns false if it gives no value. */
static bool
run_query(const char *query, Datum first, Datum second, Datum *result)
{
	Oid types[] = {TEXTOID, TEXTOID};
	Datum arguments[] = {first, second};
	bool is_null = true;

	if (SPI_connect() != SPI_OK_CONNECT ||
		SPI_execute_with_args(query, (first != 0) + (second != 0), types, arguments, NULL, true,
							  0) != SPI_OK_SELECT)
		elog(ERROR, "could not run \"%s\"", query);
	if (SPI_processed > 0)
	{
		Form_pg_attribute column = TupleDescAttr(SPI_tuptable->tupdesc, 0);

		*result = SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, 1, &is_null);
		if (!is_null)
			*result = SPI_datumTransfer(*result, column->attbyval, column->attlen);
	}
	SPI_finish();
	return !is_null;
}

/* Throw the error just caught again, naming the shard unless our own query was cancelled. */
static void
rethrow_for_shard(const Link *self, MemoryContext context)
{
	MemoryContextSwitchTo(context);

	ErrorData *error = CopyErrorData();

	FlushErrorState();
	if (error->sqlerrcode != ERRCODE_QUERY_CANCELED ||
		(error->context != NULL && strstr(error->context, "dblink connection") != NULL))
		error->message = psprintf("%s: %s", shard_name(self->partition), error->message);

	/* The context would only quote our own queries, which are long and mean nothing to the user. */
	error->context = NULL;
	ReThrowError(error);
}

/* Call one of dblink's functions as run_query() does, with the connection's name as $1. */
static bool
call_dblink(const Link *self, const char *call, Datum argument, Datum *result)
{
	MemoryContext context = CurrentMemoryContext;
	char *query = psprintf("SELECT * FROM %s.%s", self->schema, call);
	volatile bool found = false;

	PG_TRY();
	{
		found = run_query(query, self->name, argument, result);
	}
	PG_CATCH();
	{
		rethrow_for_shard(self, context);
	}
	PG_END_TRY();
	pfree(query);
	return found;
}

static void
close_link(void *link)
{
	Link *self = link;

	if (self->connected)
		FunctionCall1(&self->disconnect, self->name);
}

static Oid
find_function(char *schema, char *name, int text_arguments)
{
	static const Oid types[] = {TEXTOID, TEXTOID};

	return LookupFuncName(list_make2(makeString(schema), makeString(name)), text_arguments, types,
						  false);
}

/*
 * Call dblink_connect() directly.  A query could be cancelled after it has connected and before we
 * note that, and then nothing would close the connection.
 */
static void
connect_link(Link *self, Oid function)
{
	MemoryContext context = CurrentMemoryContext;
	AclResult permission = function_aclcheck(function, GetUserId(), ACL_EXECUTE);

	if (permission != ACLCHECK_OK)
		aclcheck_error(permission, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);

	volatile bool timeout_was_set =
		getenv(TIMEOUT_VARIABLE) == NULL && setenv(TIMEOUT_VARIABLE, DEFAULT_TIMEOUT_S, 0) == 0;

	PG_TRY();
	{
		OidFunctionCall2(function, self->name, CStringGetTextDatum(self->partition->server));
		self->connected = true;
	}
	PG_CATCH();
	{
		if (timeout_was_set)
			unsetenv(TIMEOUT_VARIABLE);
		rethrow_for_shard(self, context);
	}
	PG_END_TRY();
	if (timeout_was_set)
		unsetenv(TIMEOUT_VARIABLE);
}

Link *
link_open(Host *host, const ShardPartition *partition)
{
	static uint64 opened = 0;
	Link *self = NEW_ZEROED(host, Link, 1);
	Datum result;

	if (!run_query(
			"SELECT extnamespace FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'dblink'",
			0, 0, &result))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("reaching %s needs the extension dblink", shard_name(partition)),
				errhint("Run CREATE EXTENSION dblink in this database."));

	char *schema = get_namespace_name(DatumGetObjectId(result));

	self->partition = partition;
	self->schema = quote_identifier(schema);
	self->name = CStringGetTextDatum(psprintf("qdsfm shard " UINT64_FORMAT, ++opened));
	fmgr_info(find_function(schema, "dblink_disconnect", 1), &self->disconnect);
	host->before_close(host, close_link, self);
	connect_link(self, find_function(schema, "dblink_connect", 2));
	return self;
}

void
link_send(Link *self, const char *query)
{
	Datum sent;

	if (!call_dblink(self, "dblink_send_query($1, $2)", CStringGetTextDatum(query), &sent) ||
		DatumGetInt32(sent) != 1)
		ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
				errmsg("%s: the connection was lost", shard_name(self->partition)),
				errhint("Look in that server's log, and run the call again."));
}

int
link_wait_for_any(Link **links, int count)
{
	for (long waited_us = 0;;)
	{
		for (int i = 0; i < count; i++)
		{
			Datum busy;

			if (links[i] != NULL && call_dblink(links[i], "dblink_is_busy($1)", 0, &busy) &&
				DatumGetInt32(busy) == 0)
				return i;
		}

		long pause_us = Min(Max(waited_us / 32, SHORTEST_PAUSE_US), LONGEST_PAUSE_US);

		pgstat_report_wait_start(PG_WAIT_EXTENSION);
		pg_usleep(pause_us);
		pgstat_report_wait_end();
		waited_us += pause_us;
		CHECK_FOR_INTERRUPTS();
	}
}

bool
link_receive(Link *self, Oid type, Datum *result)
{
	char *call =
		psprintf("dblink_get_result($1) AS reply(value %s)", format_type_be_qualified(type));
	bool found = call_dblink(self, call, 0, result);
	Datum nothing;

	/* libpq takes a new query only after it has been asked for a result and had none left. */
	link_wait_for_any(&self, 1);
	call_dblink(self, call, 0, &nothing);
	return found;
}
