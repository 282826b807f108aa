/*
 * sharded.c
 *	  Coordinate a solve over the partitions of a table, wherever they are.
 *
 * In a round every foreign shard is sent its request, the local ones are then served in this
 * backend while the others work, and the replies are taken as they come.
 */
#include "pg/runtime/compat.h"

#include "common/pg_prng.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/shards/coordinator.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/progress.h"
#include "pg/source/shards/declared.h"
#include "pg/source/shards/last_shards.h"
#include "pg/source/shards/link.h"
#include "pg/source/shards/local_shard.h"
#include "pg/source/shards/vertex_list.h"
#include "pg/source/shards/sharded.h"

/* The catalog that this library also works under, before ALTER EXTENSION UPDATE. */
#define OLDER_CATALOG "1.0.0"

typedef struct Member
{
	const ShardSource *source;
	LocalShard *local;
	Link *link;
	const char *schema; /* of the extension there, quoted */
	int64 ticket;
	ShardFigures figures;
} Member;

typedef struct ShardSet
{
	Coordinator coordinator; /* must be first */
	Member *members;
	MemoryContext round_context;
} ShardSet;

/* Take a bytea from each foreign shard.  The first to fail ends the wait for all. */
static void
receive_all(const ShardSet *self, bytea **replies)
{
	int count = self->coordinator.count;
	Link **pending = palloc(count * sizeof(Link *));
	int waiting = 0;

	for (int s = 0; s < count; s++)
	{
		pending[s] = self->members[s].link;
		waiting += pending[s] != NULL;
	}
	for (; waiting > 0; waiting--)
	{
		int s = link_wait_for_any(pending, count);
		Datum reply;

		if (!link_receive(pending[s], BYTEAOID, &reply))
			shard_reject_reply(self->members[s].source);
		replies[s] = DatumGetByteaPP(reply);
		pending[s] = NULL;
	}
}

static void
send_request(Member *member, const Message *request)
{
	Size size = request->count * sizeof(double);
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT * FROM %s.qdsfm_shard_step(E'\\\\x", member->schema);
	enlargeStringInfo(&query, (int) (2 * (sizeof(member->ticket) + size)));
	query.len += (int) hex_encode((const char *) &member->ticket, sizeof(member->ticket),
								  query.data + query.len);
	query.len += (int) hex_encode((const char *) request->items, size, query.data + query.len);
	appendStringInfoString(&query, "'::pg_catalog.bytea)");
	link_send(member->link, query.data);
	pfree(query.data);
}

static void
unpack_reply(Member *member, RemoteShard *shard, const bytea *bytes)
{
	Size size = shard->reply.count * sizeof(double);

	if (VARSIZE_ANY_EXHDR(bytes) != REPLY_PREFIX + size)
		shard_reject_reply(member->source);
	memcpy(&member->figures.memory_bytes, VARDATA_ANY(bytes), REPLY_PREFIX);
	memcpy(shard->reply.items, VARDATA_ANY(bytes) + REPLY_PREFIX, size);
	for (int64 i = 0; i < shard->reply.count; i++)
	{
		if (!isfinite(shard->reply.items[i]))
			shard_reject_reply(member->source);
	}
	member->figures.bytes_sent += shard->request.count * (int64) sizeof(double);
	member->figures.bytes_received += (int64) (REPLY_PREFIX + size);
}

static void
exchange(Coordinator *coordinator)
{
	ShardSet *self = (ShardSet *) coordinator;
	MemoryContext caller_context = MemoryContextSwitchTo(self->round_context);
	bytea **replies = palloc0(coordinator->count * sizeof(bytea *));

	for (int s = 0; s < coordinator->count; s++)
	{
		if (self->members[s].link != NULL)
			send_request(&self->members[s], &coordinator->shards[s].request);
	}
	for (int s = 0; s < coordinator->count; s++)
	{
		const Message *request = &coordinator->shards[s].request;

		if (self->members[s].local != NULL)
			replies[s] = local_shard_answer(self->members[s].local, request->items,
											request->count * sizeof(double));
	}
	receive_all(self, replies);
	for (int s = 0; s < coordinator->count; s++)
		unpack_reply(&self->members[s], &coordinator->shards[s], replies[s]);
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(self->round_context);
}

/*
 * Have the shard's query run as it would for postgres_fdw, and stop soon after we disconnect.  It
 * must not wait for ever on a lock that is held until our own transaction ends.
 */
static void
configure_connection(Member *member)
{
	Datum done;

	link_send(
		member->link,
		psprintf("SELECT pg_catalog.max(pg_catalog.set_config(name, value, false)) FROM (VALUES "
				 "('TimeZone', 'UTC'), ('DateStyle', 'ISO'), ('IntervalStyle', 'postgres'), "
				 "('extra_float_digits', '3'), ('client_connection_check_interval', '100ms')%s"
				 ") AS settings(name, value)",
				 member->source->maybe_truncated ? ", ('lock_timeout', '2s')" : ""));
	link_wait_for_any(&member->link, 1);
	if (!link_receive(member->link, TEXTOID, &done))
		shard_reject_reply(member->source);
}

/* Connect, find the extension, and start the load. */
static void
start_foreign_shard(Host *host, Member *member, const char *options)
{
	Datum found;

	member->link = link_open(host, member->source);
	configure_connection(member);
	link_send(member->link,
			  "SELECT pg_catalog.concat(extversion, ' ', extnamespace::pg_catalog.regnamespace) "
			  "FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'qdsfm'");
	link_wait_for_any(&member->link, 1);
	if (!link_receive(member->link, TEXTOID, &found))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("%s: the extension qdsfm is not installed", shard_name(member->source)),
				errhint("Run CREATE EXTENSION qdsfm in that database."));

	char *version = TextDatumGetCString(found);
	char *space = strchr(version, ' ');

	if (space == NULL)
		shard_reject_reply(member->source);
	member->schema = space + 1;
	version = pnstrdup(version, space - version);
	if (strcmp(version, QDSFM_VERSION) != 0 && strcmp(version, OLDER_CATALOG) != 0)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("%s: the extension qdsfm is version %s, not %s", shard_name(member->source),
				   version, QDSFM_VERSION),
			errhint(
				"Install the same version on every server, and run ALTER EXTENSION qdsfm UPDATE."));
	link_send(
		member->link,
		psprintf(
			"SELECT * FROM %s.qdsfm_shard_load(%s::pg_catalog.text, %s::pg_catalog.text, %s::pg_catalog.jsonb)",
			member->schema, quote_literal_cstr(member->source->query),
			quote_literal_cstr(shard_dialect()), quote_literal_cstr(options)));
}

static void
name_the_shard(void *source)
{
	errcontext("loading %s", shard_name(source));
}

/* Returns each shard's roll, in the round's memory. */
static bytea **
load_everywhere(ShardSet *self, Analysis *analysis, Declared declared)
{
	int count = self->coordinator.count;
	bytea **rolls = palloc0(count * sizeof(bytea *));

	for (Member *member = self->members; member < self->members + count; member++)
	{
		if (member->source->server == NULL)
			continue;
		member->ticket = (int64) (pg_prng_uint64(&pg_global_prng_state) >> (64 - TICKET_BITS));

		/* The options about edges and the solver come first in an analysis. */
		Jsonb *options = options_write((OptionGroup[]){analysis->groups[0],
													   analysis->groups[1],
													   {declared_options, &declared},
													   {ticket_option, &member->ticket},
													   {NULL}});

		start_foreign_shard(analysis->host, member, JsonbToCString(NULL, &options->root, 0));
	}

	MemoryContext caller_context = MemoryContextSwitchTo(self->round_context);

	for (int s = 0; s < count; s++)
	{
		const ShardSource *source = self->members[s].source;
		ErrorContextCallback context = {error_context_stack, name_the_shard,
										unconstify(ShardSource *, source)};

		error_context_stack = &context;
		if (source->server == NULL)
			self->members[s].local =
				local_shard_load(analysis->host, analysis, edges_input(source->query), &rolls[s]);
		error_context_stack = context.previous;
	}
	receive_all(self, rolls);
	MemoryContextSwitchTo(caller_context);
	return rolls;
}

/* Number the vertices of all the shards and of the other inputs.  Returns how many there are. */
static int32
number_vertices(ShardSet *self, Analysis *analysis, ShardedTable *table, bytea **rolls,
				LoadedEdges *edges)
{
	Host *host = analysis->host;
	int count = self->coordinator.count;
	int array_count = count + analysis->input_count;
	TokenArray *tokens = palloc(array_count * sizeof(TokenArray));
	RemoteShard *shards = self->coordinator.shards;

	for (int s = 0; s < count; s++)
	{
		tokens[s] = roll_read(host, rolls[s], self->members[s].source, &table->id_types, edges,
							  &shards[s].vertices);
		shards[s].vertex = tokens[s].tokens;
	}
	MemoryContextReset(self->round_context);
	memcpy(tokens + count, analysis->input_tokens, analysis->input_count * sizeof(TokenArray));

	int32 vertices = id_map_finish(edges->vertex_ids, tokens, array_count);

	edges->listed = mark_listed_vertices(host, vertices, tokens, count);
	edges->doubts.vertices = find_missing_ids(host, edges->vertex_ids, vertices, edges->listed);
	return vertices;
}

/* A shard that moved two copies of one vertex would give wrong scores. */
static void
require_distinct_vertices(const ShardSet *self, const LoadedEdges *edges, int32 vertices)
{
	Host *host = self->coordinator.host;
	uint8 *last_holder = NEW_ZEROED(host, uint8, vertices); /* counting shards from 1 */

	for (int s = 0; s < self->coordinator.count; s++)
	{
		const RemoteShard *shard = &self->coordinator.shards[s];

		for (int32 i = 0; i < shard->vertices; i++)
		{
			if (last_holder[shard->vertex[i]] == s + 1)
				ereport(
					ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("%s: it takes two spellings of vertex \"%s\" for two vertices",
						   shard_name(self->members[s].source),
						   vertex_name(edges, shard->vertex[i])),
					errhint(
						"Give the vertices one type and collation, in all inputs and on all servers."));
			last_holder[shard->vertex[i]] = (uint8) (s + 1);
			poll_at(host, i);
		}
	}
	host_release(host, last_holder);
}

LoadedEdges *
load_shards(Analysis *analysis, const char *input)
{
	Host *host = analysis->host;
	ShardedTable table = sharded_table_find(input);
	int count = list_length(table.sources);
	ShardSet *self = palloc(sizeof(ShardSet));
	LoadedEdges *edges = palloc0(sizeof(LoadedEdges));

	*self = (ShardSet){
		.coordinator = {host, count, palloc0(count * sizeof(RemoteShard)), .exchange = exchange},
		.members = palloc0(count * sizeof(Member)),
		.round_context =
			AllocSetContextCreate(CurrentMemoryContext, "qdsfm round", ALLOCSET_DEFAULT_SIZES),
	};
	for (int s = 0; s < count; s++)
		self->members[s].source = list_nth(table.sources, s);

	bytea **rolls = load_everywhere(self, analysis, declare_columns(table.columns));

	progress_enter(PHASE_PREPARING);
	edges->vertex_ids = analysis->vertex_ids;

	int32 vertices = number_vertices(self, analysis, &table, rolls, edges);

	require_distinct_vertices(self, edges, vertices);
	edges->graph = coordinator_graph(&self->coordinator, vertices);
	return edges;
}

void
record_shards(const Coordinator *coordinator)
{
	const ShardSet *self = (const ShardSet *) coordinator;
	ShardFigures *figures = palloc(coordinator->count * sizeof(ShardFigures));

	for (int s = 0; s < coordinator->count; s++)
	{
		const ShardSource *source = self->members[s].source;

		figures[s] = self->members[s].figures;
		strlcpy(figures[s].partition, source->partition, sizeof(figures[s].partition));
		strlcpy(figures[s].server, source->server != NULL ? source->server : "",
				sizeof(figures[s].server));
		figures[s].vertices = coordinator->shards[s].vertices;
		figures[s].size = coordinator->shards[s].size;
		figures[s].rounds = coordinator->rounds;
	}
	last_shards_record(figures, coordinator->count);
}
