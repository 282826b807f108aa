/*
 * link.c
 *	  A connection to one shard's server, through dblink.
 *
 * dblink connects by the foreign server's name, so it uses the server's options and the caller's
 * user mapping, and makes its own checks of both.  We never see an address or a password.
 */
#include "pg/compat.h"

#include "executor/spi.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/wait_event.h"

#include "pg/shards/link.h"

/* dblink gives us no socket to wait on.  Pauses grow with the wait, so they add a small part to it.
 */
#define SHORTEST_PAUSE_US 50
#define LONGEST_PAUSE_US 10000

struct Link
{
	const ShardSource *source;
	const char *schema; /* dblink's, quoted */
	Datum name;
	bool connected;
	bool busy;

	/* Looked up beforehand, since they are called while a transaction aborts. */
	FmgrInfo cancel;
	FmgrInfo disconnect;
};

char *
shard_name(const ShardSource *source)
{
	if (source->server == NULL)
		return psprintf("shard %s", source->partition);
	return psprintf("shard %s on server %s", source->partition, quote_identifier(source->server));
}

void
shard_reject_reply(const ShardSource *source)
{
	ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
			errmsg("%s: the reply is missing or damaged", shard_name(source)),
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

/* The same for a call of one of dblink's functions.  Its errors are made to name the shard. */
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
		MemoryContextSwitchTo(context);

		ErrorData *error = CopyErrorData();

		FlushErrorState();
		if (error->sqlerrcode != ERRCODE_QUERY_CANCELED || error->context == NULL ||
			strstr(error->context, "dblink connection") != NULL)
			error->message = psprintf("%s: %s", shard_name(self->source), error->message);

		/* It would only repeat the queries, which are long and none of the user's. */
		error->context = NULL;
		ReThrowError(error);
	}
	PG_END_TRY();
	pfree(query);
	return found;
}

static void
close_link(void *link)
{
	Link *self = link;

	if (self->busy)
		FunctionCall1(&self->cancel, self->name);
	if (self->connected)
		FunctionCall1(&self->disconnect, self->name);
}

static void
find_function(char *schema, char *name, FmgrInfo *function)
{
	static const Oid argument_types[] = {TEXTOID};

	fmgr_info(
		LookupFuncName(list_make2(makeString(schema), makeString(name)), 1, argument_types, false),
		function);
}

Link *
link_open(Host *host, const ShardSource *source)
{
	static uint64 opened = 0;
	Link *self = NEW_ZEROED(host, Link, 1);
	Datum result;

	if (!run_query(
			"SELECT extnamespace FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'dblink'",
			0, 0, &result))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("reaching %s needs the extension dblink", shard_name(source)),
				errhint("Run CREATE EXTENSION dblink in this database."));

	char *schema = get_namespace_name(DatumGetObjectId(result));

	self->source = source;
	self->schema = quote_identifier(schema);
	self->name = CStringGetTextDatum(psprintf("qdsfm shard " UINT64_FORMAT, ++opened));
	find_function(schema, "dblink_cancel_query", &self->cancel);
	find_function(schema, "dblink_disconnect", &self->disconnect);
	host->before_close(host, close_link, self);

	call_dblink(self, "dblink_connect($1, $2)", CStringGetTextDatum(source->server), &result);
	self->connected = true;
	return self;
}

static void
reject_lost_connection(const Link *self)
{
	ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
			errmsg("%s: the connection was lost", shard_name(self->source)),
			errhint("Look in that server's log, and run the call again."));
}

void
link_send(Link *self, const char *query)
{
	Datum sent;

	self->busy = true;
	if (!call_dblink(self, "dblink_send_query($1, $2)", CStringGetTextDatum(query), &sent) ||
		DatumGetInt32(sent) != 1)
		reject_lost_connection(self);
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

	/* The connection is free only once it has been asked for one result too many. */
	call_dblink(self, call, 0, &nothing);
	self->busy = false;
	return found;
}
