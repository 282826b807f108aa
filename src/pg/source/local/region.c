/*
 * region.c
 *	  The edges around a growing set of vertices.
 *
 * Rows are kept as they were fetched, and replayed to the ordinary loader on demand.  Exploring
 * keeps each row once.
 *
 * A popular vertex has edges in proportion to the table, and is next to almost everything.  So a
 * lookup stops at a row limit, and a batch that reaches it is split until that vertex is alone.  If
 * the rows seen by then already give it the hub degree, it is marked as a hub and not read further.
 */
#include "pg/runtime/compat.h"

#include "pg/runtime/backend_host.h"
#include "pg/source/local/region.h"
#include "pg/source/local/whole_edges.h"

/* States of a vertex that has no batch number. */
#define LISTED (-2)
#define HUB (-1)
#define UNEXPLORED 0

/* Loading a row again, and searching through it, in the unit of EdgeLookups. */
#define WORK_PER_LOADED_ROW 1.0

/* Few enough that ordinary vertices seldom reach a hub's row limit together. */
#define VERTICES_PER_BATCH 256

#define FILTER_BITS 32768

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
	Lookup *by_vertex;
	WholeEdges whole_edges;
	KeptRows *rows;

	IdMap *vertices;
	VECTOR(Spelling) spellings; /* by position in that map */
	int32 batches;

	/* A bit by each id in that map.  Most that are asked about are not, and so need no search. */
	uint64 filter[FILTER_BITS / 64];

	IdMap *edges; /* those whose rows we hold, for the incidence shape */
	Host *latest_load;
};

GivenVertices
given_vertices(Host *host, VertexRows *rows)
{
	Id *ids = NEW_ARRAY(host, Id, rows->vertex.count);

	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
		ids[i] = id_map_token_id(rows->vertex_ids, rows->vertex.items[i]);
	return (GivenVertices){&rows->vertex_type, rows->vertex.count, ids, rows->vertex.items};
}

Region *
region_create(Host *host, EdgeLookups *lookups, const EdgeOptions *options, int64 most_members)
{
	Region *self = NEW_ARRAY(host, Region, 1);

	*self = (Region){
		host,
		options,
		lookups,
		&lookups->by_vertex,
		{lookups, options, most_members},
		.rows = NEW_ARRAY(host, KeptRows, 1),
		.vertices = id_map_create(host, "vertices"),
		.edges = id_map_create(host, "edges"),
	};
	*self->rows = (KeptRows){host->open_scope(host), .columns = lookups->columns};
	return self;
}

Region *
region_for_role(Region *shared, int role)
{
	Lookup *lookup = &shared->lookups->by_role[role == ROLE_TARGET];

	if (lookup->key_count == 0)
		return shared;

	Region *self = NEW_ARRAY(shared->host, Region, 1);

	*self = (Region){
		.host = shared->host,
		.options = shared->options,
		.lookups = shared->lookups,
		.by_vertex = lookup,
		.rows = shared->rows,
		.vertices = id_map_create(shared->host, "vertices"),
	};
	return self;
}

static inline uint32
filter_bit(Id vertex)
{
	return (vertex.text == NULL ? (uint32) vertex.integer : id_hash_of_text(vertex)) % FILTER_BITS;
}

static int32 *
batch_of(Region *self, Id vertex)
{
	int32 position = id_map_intern(self->vertices, vertex);

	if (position == self->spellings.count)
	{
		int32 first = id_map_intern_as(self->vertices, &self->lookups->vertex_type, vertex);
		uint32 bit = filter_bit(vertex);

		self->filter[bit / 64] |= UINT64CONST(1) << bit % 64;
		VECTOR_PUSH(self->host, self->spellings, ((Spelling){first, UNEXPLORED}));
	}
	return &self->spellings.items[self->spellings.items[position].first].batch;
}

VertexStatus
region_status(Region *self, Id vertex)
{
	uint32 bit = filter_bit(vertex);

	if (self->lookups->is_too_dear)
		return VERTEX_COMPLETE;
	if ((self->filter[bit / 64] >> bit % 64 & 1) == 0 && !self->lookups->vertex_type.has_spellings)
		return VERTEX_UNEXPLORED;

	int32 batch = *batch_of(self, vertex);

	return batch == HUB ? VERTEX_HUB : batch == UNEXPLORED ? VERTEX_UNEXPLORED : VERTEX_COMPLETE;
}

static LoadedGraph *
load_with(Host *host, EdgeFeed feed, const EdgeOptions *options, const GivenVertices *given,
		  int given_count)
{
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(host));
	IdMap *ids = id_map_create(host, "vertices");
	TokenArray *tokens = NEW_ARRAY(host, TokenArray, given_count);

	for (int g = 0; g < given_count; g++)
	{
		for (int64 i = 0; i < given[g].count; poll_at(host, i++))
			given[g].vertex[i] = id_map_add_as(ids, given[g].type, given[g].ids[i]);
		tokens[g] = (TokenArray){given[g].vertex, given[g].count};
	}

	LoadedGraph *loaded = edges_load(host, feed, options, ids, tokens, given_count);

	MemoryContextSwitchTo(caller_context);
	return loaded;
}

LoadedGraph *
region_load(Region *self, const GivenVertices *given, int given_count)
{
	EdgeLookups *lookups = self->lookups;
	EdgeFeed feed = edge_feed_from_rows(self->rows);

	if (self->latest_load != NULL)
		self->latest_load->close_scope(self->latest_load);
	self->latest_load = self->host->open_scope(self->host);
	lookups->work += WORK_PER_LOADED_ROW * (double) self->rows->count;
	for (int g = 0; g < given_count; g++)
		lookups->work += WORK_PER_LOADED_ROW * (double) given[g].count;
	if (lookups->is_too_dear)
	{
		self->rows->host->close_scope(self->rows->host);
		*self->rows = (KeptRows){self->host->open_scope(self->host), .columns = lookups->columns};
		feed = edge_feed_from_input(lookups->input);
	}
	return load_with(self->latest_load, feed, self->options, given, given_count);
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

/*
 * A row that is a whole edge comes back for each of its members.  The first batch that completes
 * one keeps it, and a sample keeps it if none has.
 */
static bool
is_new_row(Region *self, Row row, bool is_sample)
{
	EarliestBatch earliest = {self, PG_INT32_MAX};

	lookup_visit_ids(self->by_vertex, row, note_batch, &earliest);
	return earliest.batch == (is_sample ? PG_INT32_MAX : self->batches);
}

/* "rows" are all those of the complete vertices that are given, or else a sample. */
static void
keep_rows(Region *self, const KeptRows *rows, const Id *complete, int64 count)
{
	const Lookup *by_edge = &self->lookups->by_edge;
	bool incidences = by_edge->key_count > 0;

	self->batches++;
	for (int64 i = 0; i < count; poll_at(self->host, i++))
		*batch_of(self, complete[i]) = self->batches;

	/* An incidence with a NULL edge still lists its vertex.  The others come with their edges. */
	for (int64 i = 0; i < rows->count; poll_at(self->host, i++))
	{
		Row row = kept_rows_at(rows, i);

		if (incidences ? row.nulls[by_edge->keys[0].position]
					   : is_new_row(self, row, complete == NULL))
			kept_rows_add(self->rows, row);
	}
	if (incidences)
		read_whole_edges(&self->whole_edges, rows, self->edges, self->rows);
}

/* The degree that some of its rows give a vertex. */
static double
partial_degree(Region *self, KeptRows *rows, Id vertex)
{
	Host *scope = rows->host;
	KeptRows edges = {scope, .columns = rows->columns};
	int32 number;

	if (self->lookups->by_edge.key_count > 0)
	{
		read_whole_edges(&self->whole_edges, rows, id_map_create(scope, "edges"), &edges);
		rows = &edges;
	}

	LoadedGraph *loaded =
		load_with(scope, edge_feed_from_rows(rows), self->options,
				  &(GivenVertices){&self->lookups->vertex_type, 1, &vertex, &number}, 1);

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
split_batch(Region *self, const KeptRows *rows, Id *vertices, int64 count)
{
	Host *scope = rows->host;
	Tally tally = {id_map_create(scope, "vertices"), &self->lookups->vertex_type, count,
				   NEW_ZEROED(scope, int64, count)};

	for (int64 i = 0; i < count; i++)
		id_map_intern_as(tally.vertices, tally.type, vertices[i]);
	for (int64 i = 0; i < rows->count; poll_at(scope, i++))
		lookup_visit_ids(self->by_vertex, kept_rows_at(rows, i), tally_vertex, &tally);
	for (int64 i = 0; i < count; i++)
	{
		if (tally.rows[i] > rows->count / 2)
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
	Fetched batch = lookup_begin(self->lookups, self->by_vertex, vertices, count, limit);
	KeptRows *rows = &batch.rows;
	int64 split = 0;
	bool needs_more_rows = false;

	/* Test for a hub even with all its rows fetched, so that row order cannot matter. */
	if (count == 1 && rows->count >= hub.rows &&
		partial_degree(self, rows, vertices[0]) >= hub.degree)
		*batch_of(self, vertices[0]) = HUB;
	else if (rows->count < limit)
		keep_rows(self, rows, vertices, count);
	else if (count > 1)
		split = split_batch(self, rows, vertices, count);
	else
		needs_more_rows = true;
	lookup_end(&batch);

	if (needs_more_rows)
		explore_batch(self, vertices, 1, hub, 4 * limit);
	if (split > 0)
	{
		explore_batch(self, vertices, split, hub, limit);
		explore_batch(self, vertices + split, count - split, hub, limit);
	}
}

/* Those of the vertices that are unexplored, each once. */
static int64
list_unexplored(Region *self, const Id *vertices, int64 count, Id *unexplored)
{
	int64 listed = 0;

	for (int64 i = 0; i < count && !self->lookups->is_too_dear; poll_at(self->host, i++))
	{
		int32 *state = batch_of(self, vertices[i]);

		if (*state == UNEXPLORED)
		{
			*state = LISTED;
			unexplored[listed++] = vertices[i];
		}
	}
	for (int64 i = 0; i < listed; poll_at(self->host, i++))
		*batch_of(self, unexplored[i]) = UNEXPLORED;
	return listed;
}

bool
region_explore(Region *self, const Id *vertices, int64 count, HubSize hub, int64 most_rows)
{
	Id *queue = NEW_ARRAY(self->host, Id, count);
	int64 queued = list_unexplored(self, vertices, count, queue);
	int64 first = 0;

	for (; first < queued && self->rows->count <= most_rows; first += VERTICES_PER_BATCH)
		explore_batch(self, queue + first, Min(VERTICES_PER_BATCH, queued - first), hub, hub.rows);
	host_release(self->host, queue);
	return first >= queued;
}

bool
region_try(Region *self, const Id *vertices, int64 count, int64 limit)
{
	Id *unexplored = NEW_ARRAY(self->host, Id, count);

	count = list_unexplored(self, vertices, count, unexplored);
	for (int64 first = 0; first < count && limit > 0; first += VERTICES_PER_BATCH)
	{
		int64 size = Min(VERTICES_PER_BATCH, count - first);
		Fetched batch =
			lookup_begin(self->lookups, self->by_vertex, unexplored + first, size, limit);

		limit -= batch.rows.count;
		if (limit > 0)
			keep_rows(self, &batch.rows, unexplored + first, size);
		lookup_end(&batch);
	}
	host_release(self->host, unexplored);
	return limit > 0;
}

void
region_sample(Region *self, Id vertex, int64 most_edges, int64 limit)
{
	if (region_status(self, vertex) != VERTEX_UNEXPLORED)
		return;

	Fetched batch =
		lookup_begin(self->lookups, self->by_vertex, &vertex, 1, Max(limit, most_edges + 1));
	KeptRows sample = {batch.rows.host, .columns = batch.rows.columns};

	if (batch.rows.count <= most_edges)
		keep_rows(self, &batch.rows, &vertex, 1);
	else
	{
		for (int64 i = 0; i < most_edges; poll_at(self->host, i++))
			kept_rows_add(&sample, kept_rows_at(&batch.rows, i * batch.rows.count / most_edges));
		*batch_of(self, vertex) = HUB;
		keep_rows(self, &sample, NULL, 0);
	}
	lookup_end(&batch);
}
