/*
 * local_chains.c
 *	  Read only the edges that the shortest chains from some seeds may take.
 *
 * Each round searches the edges read so far, and then reads on from a frontier.  With subjects
 * there are two, and we take whichever promises less work.  A lookup there stops at a row limit, so
 * an end that has met a hub waits while the other goes on, until that has cost as much.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/paths/frontier.h"
#include "pg/source/local/local_chains.h"
#include "pg/source/local/region.h"
#include "pg/source/source.h"

/* A lookup may give so many rows for each vertex, and at first so many more. */
#define USUAL_ROWS 16
#define FIRST_ROW_LIMIT 256

/* A round reads at least so many vertices for each that its end has read, to keep rounds few. */
#define GROWTH 0.5

typedef struct End
{
	Region *region;
	int64 vertices; /* that it has read */
	int64 row_limit;
	int64 rows_ahead; /* that its nearest vertices are known to have */
} End;

typedef struct ChainReader
{
	Region *region;
	int end_count;
	End ends[SEARCH_ENDS];
	GivenVertices given[SEARCH_ENDS];
	LoadedGraph *loaded;
} ChainReader;

static bool
is_complete(void *state, SearchEnd end, int32 vertex)
{
	const ChainReader *self = state;

	return region_status(self->ends[end].region, id_map_id(self->loaded->vertex_ids, vertex)) ==
		   VERTEX_COMPLETE;
}

static bool *
mark_rows(const LoadedGraph *loaded, const VertexRows *rows, bool skip_weightless)
{
	bool *marked = NEW_ZEROED(loaded->graph->host, bool, loaded->graph->vertices);
	int32 first;

	vertex_rows_mark(loaded->graph->host, rows, skip_weightless, marked, &first);
	return marked;
}

static void
meet_hub(End *end)
{
	end->rows_ahead = end->row_limit;
	end->row_limit *= 4;
}

static bool
read_nearest(ChainReader *self, End *end, const Frontier *frontier, int64 count)
{
	Host *host = self->loaded->graph->host;
	Id *ids = NEW_ARRAY(host, Id, count);

	for (int64 i = 0; i < count; poll_at(host, i++))
		ids[i] =
			id_map_id(self->loaded->vertex_ids, frontier->items[frontier->count - 1 - i].index);
	if (!region_try(end->region, ids, count, end->row_limit + USUAL_ROWS * count))
		return false;
	end->vertices += count;
	end->rows_ahead = 0;
	return true;
}

/* The search gets no further until all of these are read. */
static int64
count_nearest(Host *host, const Frontier *frontier)
{
	double nearest = longest_equal(frontier->items[frontier->count - 1].value);
	int64 count = 1;

	while (count < frontier->count && frontier->items[frontier->count - 1 - count].value <= nearest)
		poll_at(host, count++);
	return count;
}

/* Where distances vary finely, the nearest are too few for a round.  True if it read more. */
static bool
read_ahead(ChainReader *self, End *end, const Frontier *frontier, int64 nearest)
{
	int64 wanted = Min((int64) (GROWTH * (double) end->vertices), frontier->count);

	return wanted > nearest && end->rows_ahead == 0 && read_nearest(self, end, frontier, wanted);
}

static void
read_cheaper_end(ChainReader *self, const Frontier *frontiers)
{
	End *ends = self->ends;
	int64 nearest[SEARCH_ENDS];

	for (int e = 0; e < SEARCH_ENDS; e++)
		nearest[e] = count_nearest(self->loaded->graph->host, &frontiers[e]);
	for (;;)
	{
		int e = ends[1].vertices + nearest[1] + ends[1].rows_ahead <
				ends[0].vertices + nearest[0] + ends[0].rows_ahead;

		if (read_ahead(self, &ends[e], &frontiers[e], nearest[e]))
		{
			if (ends[!e].vertices < ends[e].vertices)
				(void) read_ahead(self, &ends[!e], &frontiers[!e], nearest[!e]);
			return;
		}
		if (read_nearest(self, &ends[e], &frontiers[e], nearest[e]))
			return;
		meet_hub(&ends[e]);
	}
}

/* A vertex that was not read may be in some edge, and is unless a lookup finds none. */
static void
check_unlisted(ChainReader *self, EdgeLookups *lookups)
{
	LoadedGraph *loaded = self->loaded;
	Host *host = loaded->graph->host;

	for (const GivenVertices *given = self->given; given < self->given + self->end_count; given++)
	{
		for (int64 i = 0; i < given->count && !lookups->is_too_dear; poll_at(host, i++))
		{
			bool *listed = &loaded->listed[given->vertex[i]];

			if (*listed || region_status(self->region, given->ids[i]) == VERTEX_COMPLETE)
				continue;

			Fetched first = lookup_begin(lookups, &lookups->by_vertex, &given->ids[i], 1, 1);

			*listed = first.rows.count > 0;
			lookup_end(&first);
		}
	}
}

LoadedGraph *
load_near_chains(Request *request, VertexRows *seeds, VertexRows *subjects, ChainRules rules)
{
	const EdgeOptions *options = &request->edge_options;
	EdgeLookups *lookups =
		lookups_prepare(request->host, call_input(request->call, "edges"), options);
	ChainReader self = {
		region_create(request->host, lookups, options,
					  options->max_edge_size < MAX_IDS ? options->max_edge_size : 0),
		.end_count = subjects != NULL ? SEARCH_ENDS : 1,
	};

	for (int e = 0; e < self.end_count; e++)
	{
		End *end = &self.ends[e];

		self.given[e] = given_vertices(request->host, e == FROM_SEEDS ? seeds : subjects);
		end->region = region_for_role(self.region, e == FROM_SEEDS ? ROLE_SOURCE : ROLE_TARGET);
		end->row_limit = subjects != NULL ? FIRST_ROW_LIMIT : NO_ROW_LIMIT;
		if (!region_try(end->region, self.given[e].ids, self.given[e].count, end->row_limit))
			meet_hub(end);
	}
	for (;;)
	{
		LoadedGraph *loaded = self.loaded = region_load(self.region, self.given, self.end_count);

		if (lookups->is_too_dear)
			break;

		PartialSearch search = {loaded->hypergraph,
								rules,
								mark_rows(loaded, seeds, true),
								subjects != NULL ? mark_rows(loaded, subjects, false) : NULL,
								is_complete,
								&self};
		Frontier frontiers[SEARCH_ENDS];

		find_frontiers(loaded->graph->host, &search, frontiers);
		if (frontiers[FROM_SEEDS].count > 0 && subjects == NULL)
			read_nearest(&self, &self.ends[FROM_SEEDS], frontiers, frontiers[FROM_SEEDS].count);
		else if (frontiers[FROM_SEEDS].count > 0 && frontiers[FROM_SUBJECTS].count > 0)
			read_cheaper_end(&self, frontiers);
		else
		{
			check_unlisted(&self, lookups);
			if (!lookups->is_too_dear)
				break;
		}
	}
	source_adopt(request, self.loaded);
	return self.loaded;
}
