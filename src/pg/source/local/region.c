/*
 * region.c
 *	  The edges around a growing set of vertices.
 *
 * Rows are kept as they were fetched, each once, and replayed to the ordinary loader on demand.
 *
 * A popular vertex has edges in proportion to the table, and is next to almost everything.  So a
 * lookup stops at a row limit, and a batch that reaches it is split until that vertex is alone.  If
 * the rows seen by then already give it the hub degree, it is marked as a hub and not read further.
 */
#include "pg/runtime/compat.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "pg/runtime/backend_host.h"
#include "pg/source/local/lookup.h"
#include "pg/source/local/region.h"

/* States of a vertex that has no batch number. */
#define QUEUED (-2)
#define HUB (-1)
#define UNEXPLORED 0

/* One spelling of a vertex.  A lookup by any of them finds the rows of all. */
typedef struct Spelling
{
	int32 first; /* the position of the vertex's first spelling */
	int32 batch; /* in that one only: the batch, from 1, in which its edges were read */
} Spelling;

struct Region
{
	Host *host;
	const EdgeOptions *options;
	EdgeLookups *lookups;
	TupleList rows;

	IdMap *vertices;
	VECTOR(Spelling) spellings; /* by position in that map */
	int32 batches;

	IdMap *edges; /* those whose rows we hold, for the incidence shape */
};

/* Rows to hand to the loader. */
typedef struct Replay
{
	TupleDesc columns;
	const TupleList *rows;
} Replay;

Region *
region_create(Host *host, const char *input, const EdgeOptions *options)
{
	Region *self = NEW_ZEROED(host, Region, 1);

	self->host = host;
	self->options = options;
	self->lookups = lookups_prepare(input);
	self->vertices = id_map_create(host, "vertices");
	self->edges = id_map_create(host, "edges");
	return self;
}

static int32 *
batch_of(Region *self, Id vertex)
{
	int32 position = id_map_intern(self->vertices, vertex);

	if (position == self->spellings.count)
	{
		int32 first = id_map_intern_as(self->vertices, &self->lookups->vertex_type, vertex);

		VECTOR_PUSH(self->host, self->spellings, ((Spelling){first, UNEXPLORED}));
	}
	return &self->spellings.items[self->spellings.items[position].first].batch;
}

VertexStatus
region_status(Region *self, Id vertex)
{
	int32 batch = *batch_of(self, vertex);

	return batch == HUB ? VERTEX_HUB : batch == UNEXPLORED ? VERTEX_UNEXPLORED : VERTEX_COMPLETE;
}

static void
replay_rows(void *argument, const InputReader *reader, void *state)
{
	const Replay *replay = argument;
	MemoryContext row_context =
		AllocSetContextCreate(CurrentMemoryContext, "qdsfm input row", ALLOCSET_DEFAULT_SIZES);
	Datum values[EDGE_COLUMN_COUNT];
	bool nulls[EDGE_COLUMN_COUNT];

	reader->begin(state, replay->columns);

	MemoryContext caller_context = MemoryContextSwitchTo(row_context);

	for (int64 i = 0; i < replay->rows->count; i++)
	{
		HeapTupleData row = tuple_list_row(replay->rows, i);

		CHECK_FOR_INTERRUPTS();
		heap_deform_tuple(&row, replay->columns, values, nulls);
		reader->row(state, values, nulls);
		MemoryContextReset(row_context);
	}
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(row_context);
}

EdgeFeed
region_feed(Region *self)
{
	Replay *replay = palloc(sizeof(Replay));

	*replay = (Replay){self->lookups->columns, &self->rows};
	return (EdgeFeed){replay_rows, replay};
}

static void
note_edge(void *edges, Id edge)
{
	id_map_intern(edges, edge);
}

/* From incidence rows to all the rows of their edges, leaving out the edges already in the map. */
static TupleList
whole_edges(Region *self, Host *scope, TupleList incidences, IdMap *edges)
{
	Lookup *by_edge = &self->lookups->by_edge;
	int32 first = id_map_interned_count(edges);

	for (int64 i = 0; i < incidences.count; poll_at(scope, i++))
		lookup_visit_ids(by_edge, tuple_list_row(&incidences, i), note_edge, edges);

	int32 end = id_map_interned_count(edges);
	Id *ids = NEW_ARRAY(scope, Id, end - first);
	int32 count = 0;

	for (int32 position = first; position < end; poll_at(scope, position++))
	{
		Id id = id_map_interned(edges, position);

		if (id_map_intern_as(edges, &by_edge->keys[0].id_type, id) == position)
			ids[count++] = id;
	}
	return lookup_rows(scope, by_edge, ids, count, NO_ROW_LIMIT);
}

typedef struct EarliestBatch
{
	Region *region;
	int32 batch;
} EarliestBatch;

static void
note_batch(void *state, Id vertex)
{
	EarliestBatch *earliest = state;
	int32 batch = *batch_of(earliest->region, vertex);

	if (batch > 0)
		earliest->batch = Min(earliest->batch, batch);
}

/* A row that is a whole edge comes back for each of its members.  The first batch keeps it. */
static bool
is_new_row(Region *self, HeapTupleData row)
{
	EarliestBatch earliest = {self, PG_INT32_MAX};

	lookup_visit_ids(&self->lookups->by_vertex, row, note_batch, &earliest);
	return earliest.batch == self->batches;
}

static void
keep_row(Region *self, HeapTupleData row)
{
	tuple_list_add(self->host, &self->rows, &row);
}

static void
keep_rows(Region *self, Host *scope, TupleList rows, const Id *vertices, int64 count)
{
	const Lookup *by_edge = &self->lookups->by_edge;
	bool incidences = by_edge->key_count > 0;

	self->batches++;
	for (int64 i = 0; i < count; i++)
		*batch_of(self, vertices[i]) = self->batches;

	/* An incidence with a NULL edge still lists its vertex.  The others come with their edges. */
	for (int64 i = 0; i < rows.count; poll_at(scope, i++))
	{
		HeapTupleData row = tuple_list_row(&rows, i);

		if (incidences ? heap_attisnull(&row, by_edge->keys[0].position + 1, NULL)
					   : is_new_row(self, row))
			keep_row(self, row);
	}
	if (!incidences)
		return;
	rows = whole_edges(self, scope, rows, self->edges);
	for (int64 i = 0; i < rows.count; poll_at(scope, i++))
		keep_row(self, tuple_list_row(&rows, i));
}

/* The degree that some of its rows give a vertex. */
static double
partial_degree(Region *self, Host *scope, TupleList rows, Id vertex)
{
	IdMap *ids = id_map_create(scope, "vertices");
	int32 number = id_map_add_as(ids, &self->lookups->vertex_type, vertex);

	if (self->lookups->by_edge.key_count > 0)
		rows = whole_edges(self, scope, rows, id_map_create(scope, "edges"));

	EdgeFeed feed = {replay_rows, &(Replay){self->lookups->columns, &rows}};
	LoadedGraph *loaded = edges_load(scope, feed, self->options, ids, &(TokenArray){&number, 1}, 1);

	return graph_degrees(loaded->graph)[number];
}

/* Count the rows of each vertex in a batch. */
typedef struct Tally
{
	IdMap *vertices;
	IdType *type;
	int64 count;
	int64 *rows;
} Tally;

static void
tally_vertex(void *state, Id vertex)
{
	Tally *tally = state;
	int32 position = id_map_intern_as(tally->vertices, tally->type, vertex);

	if (position < tally->count)
		tally->rows[position]++;
}

/* Reorder a batch that gave too many rows into two, and return the size of the first. */
static int64
split_batch(Region *self, Host *scope, TupleList rows, Id *vertices, int64 count)
{
	Tally tally = {id_map_create(scope, "vertices"), &self->lookups->vertex_type, count,
				   NEW_ZEROED(scope, int64, count)};

	for (int64 i = 0; i < count; i++)
		id_map_intern_as(tally.vertices, tally.type, vertices[i]);
	for (int64 i = 0; i < rows.count; poll_at(scope, i++))
		lookup_visit_ids(&self->lookups->by_vertex, tuple_list_row(&rows, i), tally_vertex, &tally);
	for (int64 i = 0; i < count; i++)
	{
		if (tally.rows[i] > rows.count / 2)
		{
			Id popular = vertices[i];

			vertices[i] = vertices[0];
			vertices[0] = popular;
			return 1;
		}
	}
	return count / 2;
}

static void
explore_batch(Region *self, Id *vertices, int64 count, HubSize hub, int64 limit)
{
	Host *scope = self->host->open_scope(self->host);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	TupleList rows = lookup_rows(scope, &self->lookups->by_vertex, vertices, count, limit);
	int64 split = 0;
	bool needs_more_rows = false;

	/* Test for a hub even with all its rows fetched, so that row order cannot matter. */
	if (count == 1 && rows.count >= hub.rows &&
		partial_degree(self, scope, rows, vertices[0]) >= hub.degree)
		*batch_of(self, vertices[0]) = HUB;
	else if (rows.count < limit)
		keep_rows(self, scope, rows, vertices, count);
	else if (count > 1)
		split = split_batch(self, scope, rows, vertices, count);
	else
		needs_more_rows = true;
	MemoryContextSwitchTo(caller_context);
	scope->close_scope(scope);

	if (needs_more_rows)
		explore_batch(self, vertices, 1, hub, 4 * limit);
	if (split > 0)
	{
		explore_batch(self, vertices, split, hub, limit);
		explore_batch(self, vertices + split, count - split, hub, limit);
	}
}

bool
region_explore(Region *self, const Id *vertices, int64 count, HubSize hub, int64 most_rows)
{
	/* Small enough that ordinary vertices seldom reach the row limit together. */
	const int64 batch = 256;
	Id *queue = NEW_ARRAY(self->host, Id, count);
	int64 queued = 0;
	int64 first = 0;

	for (int64 i = 0; i < count; poll_at(self->host, i++))
	{
		int32 *state = batch_of(self, vertices[i]);

		if (*state == UNEXPLORED)
		{
			*state = QUEUED;
			queue[queued++] = vertices[i];
		}
	}
	for (; first < queued && self->rows.count <= most_rows; first += batch)
		explore_batch(self, queue + first, Min(batch, queued - first), hub, hub.rows);
	for (int64 i = first; i < queued; poll_at(self->host, i++))
		*batch_of(self, queue[i]) = UNEXPLORED;
	host_release(self->host, queue);
	return first >= queued;
}
