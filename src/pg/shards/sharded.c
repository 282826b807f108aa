/*
 * sharded.c
 *	  Coordinate a solve over the partitions of a table, wherever they are.
 *
 * In a round every foreign shard is sent its request, the local ones are then served in this
 * backend while the others work, and the replies are taken as they come.
 */
#include "pg/compat.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "core/shards/coordinator.h"
#include "pg/backend_host.h"
#include "pg/progress.h"
#include "pg/shards/last_shards.h"
#include "pg/shards/link.h"
#include "pg/shards/local_shard.h"
#include "pg/shards/sharded.h"

/* A message of 24 bytes a vertex travels as hexadecimal text, which must stay under a gigabyte. */
#define MAX_SHARD_VERTICES 20000000

typedef struct Member
{
	const ShardSource *source;
	LocalShard *local;
	Link *link;
	const char *schema; /* of the extension there, quoted */
	ShardFigures figures;
} Member;

typedef struct ShardSet
{
	Coordinator coordinator; /* must be first */
	Member *members;
	MemoryContext round_context;
} ShardSet;

static void
reject_reply(const Member *member)
{
	ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
			errmsg("%s: the reply is missing or damaged", shard_name(member->source)),
			errhint("Look in that server's log, and run the call again."));
}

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
			reject_reply(&self->members[s]);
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
	enlargeStringInfo(&query, (int) (2 * size));
	query.len += (int) hex_encode((const char *) request->items, size, query.data + query.len);
	appendStringInfoString(&query, "'::pg_catalog.bytea)");
	link_send(member->link, query.data);
	pfree(query.data);
}

static bytea *
answer_locally(Member *member, const Message *request)
{
	Size size = request->count * sizeof(double);
	bytea *bytes = palloc(VARHDRSZ + size);

	SET_VARSIZE(bytes, VARHDRSZ + size);
	memcpy(VARDATA(bytes), request->items, size);
	return local_shard_answer(member->local, bytes);
}

static void
unpack_reply(Member *member, RemoteShard *shard, const bytea *bytes)
{
	Size size = shard->reply.count * sizeof(double);

	if (VARSIZE_ANY_EXHDR(bytes) != REPLY_PREFIX + size)
		reject_reply(member);
	memcpy(&member->figures.memory_bytes, VARDATA_ANY(bytes), REPLY_PREFIX);
	memcpy(shard->reply.items, VARDATA_ANY(bytes) + REPLY_PREFIX, size);
	for (int64 i = 0; i < shard->reply.count; i++)
	{
		if (!isfinite(shard->reply.items[i]))
			reject_reply(member);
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
		if (self->members[s].local != NULL)
			replies[s] = answer_locally(&self->members[s], &coordinator->shards[s].request);
	}
	receive_all(self, replies);
	for (int s = 0; s < coordinator->count; s++)
		unpack_reply(&self->members[s], &coordinator->shards[s], replies[s]);
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(self->round_context);
}

/* Ids are matched by their text, and that of a timestamptz depends on the zone. */
static void
share_time_zone(Member *member)
{
	Datum zone;

	link_send(member->link, psprintf("SELECT pg_catalog.set_config('TimeZone', %s, false)",
									 quote_literal_cstr(pg_get_timezone_name(session_timezone))));
	link_wait_for_any(&member->link, 1);
	if (!link_receive(member->link, TEXTOID, &zone))
		reject_reply(member);
}

/* Connect, find the extension, and start the load. */
static void
start_foreign_shard(Host *host, Member *member, const char *options)
{
	Datum found;

	member->link = link_open(host, member->source);
	share_time_zone(member);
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
		reject_reply(member);
	member->schema = space + 1;
	version = pnstrdup(version, space - version);
	if (strcmp(version, QDSFM_VERSION) != 0)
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

/* Take so many bytes from the front of a reply. */
static const char *
take_bytes(const Member *member, StringInfo bytes, int64 count)
{
	if (count < 0 || count > bytes->len - bytes->cursor)
		reject_reply(member);
	bytes->cursor += (int) count;
	return bytes->data + bytes->cursor - count;
}

/* Give the shard's vertices tokens, and add its doubts to the others. */
static void
read_roll(Analysis *analysis, const Member *member, RemoteShard *shard, bytea *reply,
		  EdgeDoubts *doubts)
{
	StringInfoData bytes = {.data = VARDATA_ANY(reply), .len = (int) VARSIZE_ANY_EXHDR(reply)};
	ShardRoll roll;

	memcpy(&roll, take_bytes(member, &bytes, sizeof(roll)), sizeof(roll));
	if (roll.vertices < 0 || roll.vertices > MAX_SHARD_VERTICES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("%s: it holds %lld vertices", shard_name(member->source),
					   (long long) roll.vertices),
				errhint("One shard can hold at most %d. Use more partitions.", MAX_SHARD_VERTICES));
	shard->vertices = (int32) roll.vertices;
	shard->vertex = NEW_ARRAY(analysis->host, int32, shard->vertices);
	for (int32 i = 0; i < shard->vertices; i++)
	{
		Id id = {0};

		memcpy(&id.length, take_bytes(member, &bytes, sizeof(id.length)), sizeof(id.length));
		if (id.length == INTEGER_ID)
			memcpy(&id.integer, take_bytes(member, &bytes, sizeof(id.integer)), sizeof(id.integer));
		else
		{
			const char *sent = take_bytes(member, &bytes, id.length);
			const char *text = pg_any_to_server(sent, id.length, PG_UTF8);

			id = id_from_text(text, text == sent ? id.length : (int32) strlen(text));
		}
		shard->vertex[i] = id_map_add(analysis->vertex_ids, id);
		poll_at(analysis->host, i);
	}
	if (!edge_doubts_add(doubts, &roll.doubts))
		reject_reply(member);
}

static void
name_the_shard(void *source)
{
	errcontext("loading %s", shard_name(source));
}

/* Returns each shard's roll, in the round's memory. */
static bytea **
load_everywhere(ShardSet *self, Analysis *analysis)
{
	/* The options about edges and the solver, which come first. */
	Jsonb *options =
		options_write((OptionGroup[]){analysis->groups[0], analysis->groups[1], {NULL}});
	int count = self->coordinator.count;
	bytea **rolls = palloc0(count * sizeof(bytea *));

	for (Member *member = self->members; member < self->members + count; member++)
	{
		if (member->source->server != NULL)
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
				local_shard_load(analysis->host, analysis, source->query, &rolls[s]);
		error_context_stack = context.previous;
	}
	receive_all(self, rolls);
	MemoryContextSwitchTo(caller_context);
	return rolls;
}

LoadedEdges *
load_shards(Analysis *analysis, const char *input)
{
	Host *host = analysis->host;
	List *sources = find_shard_sources(input);
	int count = list_length(sources);
	ShardSet *self = palloc(sizeof(ShardSet));
	LoadedEdges *edges = palloc0(sizeof(LoadedEdges));
	TokenArray *tokens = palloc((count + analysis->input_count) * sizeof(TokenArray));

	*self = (ShardSet){
		.coordinator = {host, count, palloc0(count * sizeof(RemoteShard)), .exchange = exchange},
		.members = palloc0(count * sizeof(Member)),
		.round_context =
			AllocSetContextCreate(CurrentMemoryContext, "qdsfm round", ALLOCSET_DEFAULT_SIZES),
	};
	for (int s = 0; s < count; s++)
		self->members[s].source = list_nth(sources, s);

	bytea **rolls = load_everywhere(self, analysis);

	progress_enter(PHASE_PREPARING);
	for (int s = 0; s < count; s++)
	{
		RemoteShard *shard = &self->coordinator.shards[s];

		read_roll(analysis, &self->members[s], shard, rolls[s], &edges->doubts);
		tokens[s] = (TokenArray){shard->vertex, shard->vertices};
	}
	MemoryContextReset(self->round_context);
	memcpy(tokens + count, analysis->input_tokens, analysis->input_count * sizeof(TokenArray));

	int32 vertices = id_map_finish(analysis->vertex_ids, tokens, count + analysis->input_count);

	edges->vertex_ids = analysis->vertex_ids;
	edges->listed = mark_listed_vertices(host, vertices, tokens, count);
	edges->doubts.vertices = find_missing_ids(host, edges->vertex_ids, vertices, edges->listed);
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
