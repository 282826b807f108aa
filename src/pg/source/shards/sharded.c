/*
 * sharded.c
 *	  Coordinate a solve over the partitions of a table, wherever they are.
 *
 * In a round every foreign shard is sent its request, the shards in this backend are then served
 * while the others work, and the replies are taken as they come.
 */
#include "pg/runtime/compat.h"

#include "common/pg_prng.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/shards/coordinator.h"
#include "pg/runtime/connection.h"
#include "pg/source/shards/backend_shard.h"
#include "pg/source/shards/declared.h"
#include "pg/source/shards/link.h"
#include "pg/source/shards/sharded.h"
#include "pg/source/shards/vertex_list.h"

/* How the coordinator reaches one shard: either "here" or "link" is set. */
typedef struct Peer
{
	const ShardPartition *partition;
	BackendShard *here;
	Link *link;
	const char *schema; /* of the extension there, quoted */
	int64 ticket;
	ShardFigures figures;
} Peer;

typedef struct ShardSet
{
	Coordinator coordinator; /* must be first */
	Peer *peers;
	MemoryContext round_context;
} ShardSet;

static KeptValue kept_figures;

/* Take a bytea from each foreign shard.  The first to fail ends the wait for all. */
static void
receive_all(const ShardSet *self, bytea **replies)
{
	int count = self->coordinator.count;
	Link **pending = palloc(count * sizeof(Link *));
	int waiting = 0;

	for (int s = 0; s < count; s++)
	{
		pending[s] = self->peers[s].link;
		waiting += pending[s] != NULL;
	}
	for (; waiting > 0; waiting--)
	{
		int s = link_wait_for_any(pending, count);
		Datum reply;

		if (!link_receive(pending[s], BYTEAOID, &reply))
			shard_reject_reply(self->peers[s].partition);
		replies[s] = DatumGetByteaPP(reply);
		pending[s] = NULL;
	}
}

static void
send_request(Peer *peer, const Message *request)
{
	Size size = request->count * sizeof(double);
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT * FROM %s.qdsfm_shard_step(E'\\\\x", peer->schema);
	enlargeStringInfo(&query, (int) (2 * (sizeof(peer->ticket) + size)));
	query.len += (int) hex_encode((const char *) &peer->ticket, sizeof(peer->ticket),
								  query.data + query.len);
	query.len += (int) hex_encode((const char *) request->items, size, query.data + query.len);
	appendStringInfoString(&query, "'::pg_catalog.bytea)");
	link_send(peer->link, query.data);
	pfree(query.data);
}

static void
unpack_reply(Peer *peer, ShardEntry *shard, const bytea *bytes)
{
	Size size = shard->reply.count * sizeof(double);

	if (VARSIZE_ANY_EXHDR(bytes) != REPLY_PREFIX + size)
		shard_reject_reply(peer->partition);
	memcpy(&peer->figures.memory_bytes, VARDATA_ANY(bytes), REPLY_PREFIX);
	memcpy(shard->reply.items, VARDATA_ANY(bytes) + REPLY_PREFIX, size);
	for (int64 i = 0; i < shard->reply.count; i++)
	{
		if (!isfinite(shard->reply.items[i]))
			shard_reject_reply(peer->partition);
	}
	peer->figures.bytes_sent += shard->request.count * (int64) sizeof(double);
	peer->figures.bytes_received += (int64) (REPLY_PREFIX + size);
}

static void
exchange(Coordinator *coordinator)
{
	ShardSet *self = (ShardSet *) coordinator;
	MemoryContext caller_context = MemoryContextSwitchTo(self->round_context);
	bytea **replies = palloc0(coordinator->count * sizeof(bytea *));

	for (int s = 0; s < coordinator->count; s++)
	{
		if (self->peers[s].link != NULL)
			send_request(&self->peers[s], &coordinator->shards[s].request);
	}
	for (int s = 0; s < coordinator->count; s++)
	{
		const Message *request = &coordinator->shards[s].request;

		if (self->peers[s].here != NULL)
			replies[s] = backend_shard_answer(self->peers[s].here, request->items,
											  request->count * sizeof(double));
	}
	receive_all(self, replies);
	for (int s = 0; s < coordinator->count; s++)
		unpack_reply(&self->peers[s], &coordinator->shards[s], replies[s]);
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(self->round_context);
}

/*
 * Have the shard's query run as it would for postgres_fdw, and stop soon after we disconnect.  It
 * must not wait for ever on a lock that is held until our own transaction ends.
 */
static void
configure_connection(Peer *peer)
{
	Datum done;

	link_send(
		peer->link,
		psprintf("SELECT pg_catalog.max(pg_catalog.set_config(name, value, false)) FROM (VALUES "
				 "('TimeZone', 'UTC'), ('DateStyle', 'ISO'), ('IntervalStyle', 'postgres'), "
				 "('search_path', 'pg_catalog'), ('extra_float_digits', '3'), "
				 "('client_connection_check_interval', '100ms')%s"
				 ") AS settings(name, value)",
				 peer->partition->maybe_truncated ? ", ('lock_timeout', '2s')" : ""));
	link_wait_for_any(&peer->link, 1);
	if (!link_receive(peer->link, TEXTOID, &done))
		shard_reject_reply(peer->partition);
}

/* The library also works with the SQL of each release, before ALTER EXTENSION UPDATE. */
static bool
is_known_version(const char *version)
{
	static const char *const known[] = {"1.0.0", "1.1.0", QDSFM_VERSION};

	for (size_t i = 0; i < lengthof(known); i++)
	{
		if (strcmp(version, known[i]) == 0)
			return true;
	}
	return false;
}

/* Connect, find the extension, and start the load. */
static void
start_foreign_shard(Host *host, Peer *peer, const char *options)
{
	Datum found;

	peer->link = link_open(host, peer->partition);
	configure_connection(peer);
	link_send(peer->link,
			  "SELECT pg_catalog.concat(extversion, ' ', extnamespace::pg_catalog.regnamespace) "
			  "FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'qdsfm'");
	link_wait_for_any(&peer->link, 1);
	if (!link_receive(peer->link, TEXTOID, &found))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("%s: the extension qdsfm is not installed", shard_name(peer->partition)),
				errhint("Run CREATE EXTENSION qdsfm in that database."));

	char *version = TextDatumGetCString(found);
	char *space = strchr(version, ' ');

	if (space == NULL)
		shard_reject_reply(peer->partition);
	peer->schema = space + 1;
	version = pnstrdup(version, space - version);
	if (!is_known_version(version))
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("%s: the extension qdsfm is version %s, not %s", shard_name(peer->partition),
				   version, QDSFM_VERSION),
			errhint(
				"Install the same version on every server, and run ALTER EXTENSION qdsfm UPDATE."));
	link_send(
		peer->link,
		psprintf(
			"SELECT * FROM %s.qdsfm_shard_load(%s::pg_catalog.text, %s::pg_catalog.text, %s::pg_catalog.jsonb)",
			peer->schema, quote_literal_cstr(peer->partition->query),
			quote_literal_cstr(SHARD_VERSION), quote_literal_cstr(options)));
}

static void
name_the_shard(void *partition)
{
	errcontext("loading %s", shard_name(partition));
}

/* Returns each shard's list of vertices, in the round's memory. */
static bytea **
load_everywhere(ShardSet *self, Request *request, Declaration declared)
{
	int count = self->coordinator.count;
	bytea **vertex_lists = palloc0(count * sizeof(bytea *));

	for (Peer *peer = self->peers; peer < self->peers + count; peer++)
	{
		if (peer->partition->server == NULL)
			continue;
		peer->ticket = (int64) (pg_prng_uint64(&pg_global_prng_state) >> (64 - TICKET_BITS));

		Jsonb *options = options_write((OptionGroup[]){{edge_option_specs, &request->edge_options},
													   {solver_option_specs, &request->solver},
													   {declared_options, &declared},
													   {ticket_option, &peer->ticket},
													   {NULL}});

		start_foreign_shard(request->host, peer, JsonbToCString(NULL, &options->root, 0));
	}

	MemoryContext caller_context = MemoryContextSwitchTo(self->round_context);

	for (int s = 0; s < count; s++)
	{
		const ShardPartition *partition = self->peers[s].partition;
		ErrorContextCallback context = {error_context_stack, name_the_shard,
										unconstify(ShardPartition *, partition)};

		error_context_stack = &context;
		self->coordinator.shards[s].is_here = partition->server == NULL;
		if (partition->server == NULL)
			self->peers[s].here =
				backend_shard_load(request->host, request, edge_feed_from_input(partition->query),
								   GetDatabaseEncoding(), &vertex_lists[s]);
		error_context_stack = context.previous;
	}
	receive_all(self, vertex_lists);
	MemoryContextSwitchTo(caller_context);
	return vertex_lists;
}

/* Number the vertices of all the shards and of the other inputs.  Returns how many there are. */
static int32
read_vertex_lists(ShardSet *self, Request *request, ShardedTable *table, bytea **vertex_lists,
				  LoadedGraph *loaded)
{
	Host *host = request->host;
	int count = self->coordinator.count;
	int array_count = count + request->input_count;
	TokenArray *tokens = palloc(array_count * sizeof(TokenArray));
	ShardEntry *shards = self->coordinator.shards;

	for (int s = 0; s < count; s++)
	{
		tokens[s] = vertex_list_read(host, vertex_lists[s], self->peers[s].partition,
									 &table->id_types, loaded, &shards[s].vertices);
		shards[s].vertex = tokens[s].tokens;
	}
	MemoryContextReset(self->round_context);
	memcpy(tokens + count, request->input_tokens, request->input_count * sizeof(TokenArray));
	return number_vertices(host, loaded, tokens, count, array_count);
}

/* A shard that takes two spellings of one vertex for two vertices would give wrong scores. */
static void
require_distinct_vertices(const ShardSet *self, const LoadedGraph *loaded, int32 vertices)
{
	Host *host = self->coordinator.host;
	uint8 *last_holder = NEW_ZEROED(host, uint8, vertices); /* counting shards from 1 */

	for (int s = 0; s < self->coordinator.count; s++)
	{
		const ShardEntry *shard = &self->coordinator.shards[s];

		for (int32 i = 0; i < shard->vertices; poll_at(host, i++))
		{
			if (last_holder[shard->vertex[i]] == s + 1)
				ereport(
					ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("%s: it takes two spellings of vertex \"%s\" for two vertices",
						   shard_name(self->peers[s].partition),
						   vertex_name(loaded, shard->vertex[i])),
					errhint(
						"Give the vertices one type and collation, in all inputs and on all servers."));
			last_holder[shard->vertex[i]] = (uint8) (s + 1);
		}
	}
	host_release(host, last_holder);
}

static void
keep_figures(void *state)
{
	const ShardSet *self = state;
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm last shards", ALLOCSET_SMALL_SIZES);
	MemoryContext caller_context = MemoryContextSwitchTo(context);
	List *all = NIL;

	for (int s = 0; s < self->coordinator.count; s++)
	{
		const ShardPartition *partition = self->peers[s].partition;
		ShardFigures *figures = palloc(sizeof(ShardFigures));

		*figures = self->peers[s].figures;
		strlcpy(figures->partition, partition->name, sizeof(figures->partition));
		strlcpy(figures->server, partition->server != NULL ? partition->server : "",
				sizeof(figures->server));
		figures->vertices = self->coordinator.shards[s].vertices;
		figures->size = self->coordinator.shards[s].size;
		figures->rounds = self->coordinator.rounds;
		all = lappend(all, figures);
	}
	MemoryContextSwitchTo(caller_context);
	connection_keep(&kept_figures, context, all);
}

const List *
last_shards(void)
{
	return connection_recall(&kept_figures);
}

LoadedGraph *
load_shards(Request *request, const char *input)
{
	Host *host = request->host;
	ShardedTable table = sharded_table_find(input);
	int count = list_length(table.partitions);
	ShardSet *self = palloc(sizeof(ShardSet));
	LoadedGraph *loaded = palloc0(sizeof(LoadedGraph));

	*self = (ShardSet){
		.coordinator = {host, count, palloc0(count * sizeof(ShardEntry)), .exchange = exchange},
		.peers = palloc0(count * sizeof(Peer)),
		.round_context =
			AllocSetContextCreate(CurrentMemoryContext, "qdsfm round", ALLOCSET_DEFAULT_SIZES),
	};
	for (int s = 0; s < count; s++)
		self->peers[s].partition = list_nth(table.partitions, s);

	bytea **vertex_lists = load_everywhere(self, request, declare_columns(table.columns));

	progress_enter(PHASE_PREPARING);
	loaded->vertex_ids = request->vertex_ids;

	int32 vertices = read_vertex_lists(self, request, &table, vertex_lists, loaded);

	require_distinct_vertices(self, loaded, vertices);
	loaded->graph = coordinator_graph(&self->coordinator, vertices);
	request->call->on_success = keep_figures;
	request->call->success_state = self;
	return loaded;
}
