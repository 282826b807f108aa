/*
 * vertex_list.c
 *	  The list of a shard's vertices, which it sends once it has loaded.
 *
 * A VertexListHead is followed by the ids of the vertices, and then by their other spellings, under
 * which another input may name them.  An id is its length and its text in the coordinator's
 * encoding, or INTEGER_ID and the integer.
 */
#include "pg/runtime/compat.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "pg/source/shards/link.h"
#include "pg/source/shards/vertex_list.h"

#define INTEGER_ID (-1)

/* A message of 24 bytes a vertex travels as hexadecimal text, which must stay under a gigabyte. */
#define MAX_SHARD_VERTICES 20000000

typedef struct VertexListHead
{
	int64 vertices;
	int64 aliases;
	int64 spelled_columns;
	EdgeDoubts doubts;
} VertexListHead;

static void
write_id(StringInfo bytes, Id id, int encoding)
{
	const char *text = id.text != NULL ? pg_server_to_any(id.text, id.length, encoding) : NULL;
	int32 length = text == NULL ? INTEGER_ID : text == id.text ? id.length : (int32) strlen(text);

	appendBinaryStringInfo(bytes, (const char *) &length, sizeof(length));
	if (text != NULL)
		appendBinaryStringInfo(bytes, text, length);
	else
		appendBinaryStringInfo(bytes, (const char *) &id.integer, sizeof(id.integer));
}

bytea *
vertex_list_write(Host *host, const LoadedGraph *loaded, int encoding)
{
	const IdMap *ids = loaded->vertex_ids;
	VertexListHead head = {loaded->graph->vertices, id_map_alias_count(ids),
						   loaded->spelled_columns, loaded->doubts};
	StringInfoData bytes;

	initStringInfo(&bytes);
	appendStringInfoSpaces(&bytes, VARHDRSZ);
	appendBinaryStringInfo(&bytes, (const char *) &head, sizeof(head));
	for (int32 v = 0; v < head.vertices; poll_at(host, v++))
		write_id(&bytes, id_map_id(ids, v), encoding);
	for (int32 a = 0; a < head.aliases; poll_at(host, a++))
		write_id(&bytes, id_map_alias(ids, a).id, encoding);
	SET_VARSIZE(bytes.data, bytes.len);
	return (bytea *) bytes.data;
}

/* Take so many bytes from the front of a reply. */
static const char *
take_bytes(const ShardPartition *partition, StringInfo bytes, int64 count)
{
	if (count < 0 || count > bytes->len - bytes->cursor)
		shard_reject_reply(partition);
	bytes->cursor += (int) count;
	return bytes->data + bytes->cursor - count;
}

static Id
read_id(const ShardPartition *partition, StringInfo bytes)
{
	int32 length;
	int64 integer;

	memcpy(&length, take_bytes(partition, bytes, sizeof(length)), sizeof(length));
	if (length == INTEGER_ID)
	{
		memcpy(&integer, take_bytes(partition, bytes, sizeof(integer)), sizeof(integer));
		return (Id){.integer = integer};
	}

	const char *text = take_bytes(partition, bytes, length);

	(void) pg_verifymbstr(text, length, false);
	return id_from_text(text, length);
}

static void
warn_of_unknown_types(const ShardPartition *partition, int64 columns)
{
	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		if ((columns >> c & 1) != 0)
			ereport(WARNING,
					errmsg("%s: it lacks the type or collation of column \"%s\"",
						   shard_name(partition), edge_column_name(c)),
					errdetail("There, two spellings of one id count as two ids."),
					errhint("Create it in that database, under the same name and schema."));
	}
}

TokenArray
vertex_list_read(Host *host, bytea *reply, const ShardPartition *partition, IdTypes *types,
				 LoadedGraph *loaded, int32 *vertices)
{
	StringInfoData bytes = {.data = VARDATA_ANY(reply), .len = (int) VARSIZE_ANY_EXHDR(reply)};
	VertexListHead head;

	memcpy(&head, take_bytes(partition, &bytes, sizeof(head)), sizeof(head));
	if (head.vertices < 0 || head.vertices > MAX_SHARD_VERTICES)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("%s: it holds %lld vertices", shard_name(partition), (long long) head.vertices),
			errhint("One shard can hold at most %d. Use more partitions.", MAX_SHARD_VERTICES));
	if (head.aliases < 0 || head.aliases > bytes.len ||
		!edge_doubts_add(&loaded->doubts, &head.doubts))
		shard_reject_reply(partition);
	warn_of_unknown_types(partition, types->spelled_columns & ~head.spelled_columns);

	int64 count = head.vertices + head.aliases;
	int32 *tokens = NEW_ARRAY(host, int32, count);
	MemoryContext id_context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm id", ALLOCSET_SMALL_SIZES);
	MemoryContext caller_context = MemoryContextSwitchTo(id_context);

	for (int64 i = 0; i < count; poll_at(host, i++))
	{
		tokens[i] = id_map_add_as(loaded->vertex_ids, &types->vertex, read_id(partition, &bytes));
		MemoryContextReset(id_context);
	}
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(id_context);
	*vertices = (int32) head.vertices;
	return (TokenArray){tokens, count};
}
