/*
 * local_rank.c
 *	  PageRank that reads only the edges near its seeds.
 *
 * This grows a region through lookups, in rounds.  core/tasks/rank/local.h says why that is enough.
 */
#include "pg/runtime/compat.h"

#include "core/graph/builder.h"
#include "core/tasks/rank/local.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/local/local_rank.h"
#include "pg/source/local/region.h"
#include "pg/source/source.h"

/* Bounds on a lookup's row limit: small lookups are mostly planning, and large ones use memory. */
#define LEAST_HUB_ROWS 2000
#define MOST_HUB_ROWS 1e6

/* How far the default volume may be raised, in typical edges, and how much may be read for that. */
#define AFFORDABLE_INCIDENCES 2e6
#define AFFORDABLE_ROWS 1000000
#define AFFORDABLE_BYTES 500000000

/* The seeds by id, since each round numbers the vertices anew. */
typedef struct Seeds
{
	IdType *type;
	int32 count;
	double *share;
	int32 spellings;
	Id *ids; /* those of the seeds, and then their other spellings, which the edges may use */
} Seeds;

/* The region as one round sees it.  All of it lives in the scope local.host. */
typedef struct RegionRound
{
	LocalGraph local;
	LoadedGraph *loaded;
	int32 *seed_vertex;
} RegionRound;

static Seeds
list_seeds(Request *request, VertexRows *rows)
{
	IdMap *ids = request->vertex_ids;
	Seeds seeds = {&rows->vertex_type, .count = id_map_finish(ids, request->input_tokens, 1)};

	seeds.share = vertex_rows_shares(request->host, rows, seeds.count);
	seeds.spellings = seeds.count + id_map_alias_count(ids);
	seeds.ids = NEW_ARRAY(request->host, Id, seeds.spellings);
	for (int32 i = 0; i < seeds.spellings; poll_at(request->host, i++))
		seeds.ids[i] = i < seeds.count ? id_map_id(ids, i) : id_map_alias(ids, i - seeds.count).id;
	return seeds;
}

static RegionRound
begin_round(Request *request, Region *region, const Seeds *seeds, double hub_degree)
{
	Host *scope = request->host->open_scope(request->host);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	IdMap *ids = id_map_create(scope, "vertices");
	int32 *seed_vertex = NEW_ARRAY(scope, int32, seeds->spellings);

	for (int32 i = 0; i < seeds->spellings; poll_at(scope, i++))
		seed_vertex[i] = id_map_add_as(ids, seeds->type, seeds->ids[i]);

	LoadedGraph *loaded = edges_load(scope, region_feed(region), &request->edge_options, ids,
									 &(TokenArray){seed_vertex, seeds->spellings}, 1);
	int32 vertices = loaded->graph->vertices;
	LocalGraph local = {scope, loaded->graph, NEW_ZEROED(scope, bool, vertices),
						NEW_ZEROED(scope, double, vertices), NEW_ARRAY(scope, double, vertices)};

	MemoryContextSwitchTo(caller_context);
	for (int32 i = 0; i < seeds->count; i++)
	{
		local.is_seed[seed_vertex[i]] = true;
		local.seed[seed_vertex[i]] += seeds->share[i];
	}
	for (int32 v = 0; v < vertices; poll_at(scope, v++))
		local.least_degree[v] =
			region_status(region, id_map_id(ids, v)) == VERTEX_HUB ? hub_degree : 0;
	return (RegionRound){local, loaded, seed_vertex};
}

static void
settle_max_volume(RankSettings *settings, LocalVolumes volumes)
{
	if (isnan(settings->max_volume))
		settings->max_volume = volumes.by_default;
	else if (settings->max_volume <= volumes.least_useful && !isinf(volumes.least_useful))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"max_volume\" of %g is too small for any seed to get a score",
					   settings->max_volume),
				errhint("Leave it out, or set it well above %g.", volumes.least_useful));
}

typedef struct LocalSearch
{
	Request *request;
	RankSettings *settings;
	Seeds seeds;
	Region *region;
	HubSize hub;
	RegionRound round;
	RankedGraph result;
} LocalSearch;

typedef enum Growth
{
	GROWTH_NONE,
	GROWTH_SOME,
	GROWTH_TOO_COSTLY /* only at a volume above the first */
} Growth;

/* Explore the unexplored vertices that have a score, unless the region has too many rows. */
static Growth
grow_region(LocalSearch *self, int64 most_rows)
{
	const RegionRound *round = &self->round;
	RankedGraph *result = &self->result;
	Host *scope = round->local.host;
	double started_ms = scope->now_ms();
	VECTOR(Id) scored = {0};

	result->whole_components = true;
	for (int32 v = 0; v < round->loaded->graph->vertices; poll_at(scope, v++))
	{
		Id id = id_map_id(round->loaded->vertex_ids, v);
		VertexStatus status = region_status(self->region, id);

		if (status == VERTEX_HUB && result->ranking.score[v] > 0 && most_rows != NO_ROW_LIMIT)
			return GROWTH_TOO_COSTLY;
		if (status == VERTEX_UNEXPLORED && result->ranking.score[v] > 0)
			VECTOR_PUSH(scope, scored, id);
		result->whole_components &= status == VERTEX_COMPLETE || !result->ranking.near_seed[v];
	}

	bool is_whole = region_explore(self->region, scored.items, scored.count, self->hub, most_rows);

	result->report->load_ms += scope->now_ms() - started_ms;
	return !is_whole ? GROWTH_TOO_COSTLY : scored.count > 0 ? GROWTH_SOME : GROWTH_NONE;
}

static void
next_round(LocalSearch *self)
{
	Host *host = self->request->host;
	double started_ms = host->now_ms();

	self->round.local.host->close_scope(self->round.local.host);
	self->round = begin_round(self->request, self->region, &self->seeds, self->hub.degree);
	self->result.report->load_ms += host->now_ms() - started_ms;
}

/* Rank and read in turn until all is read that matters.  Returns false if that is too costly. */
static bool
rank_region(LocalSearch *self, int64 most_rows)
{
	Request *request = self->request;
	RankedGraph *result = &self->result;
	SolveLog *log = &result->report->log;
	Growth growth;

	do
	{
		const LocalGraph *local = &self->round.local;

		result->ranking = rank_roughly(local, self->settings, request->solver, log);
		growth = grow_region(self, most_rows);
		if (growth == GROWTH_NONE)
		{
			rank_precisely(local, self->settings, &request->solver, log, &result->ranking);
			growth = grow_region(self, most_rows);
		}
		if (growth == GROWTH_NONE)
			return true;
		next_round(self);
	} while (growth != GROWTH_TOO_COSTLY);
	return false;
}

/*
 * What it takes for a neighbour to score depends on its degree, so read its edges.  Returns
 * whether all of them were read.
 */
static bool
explore_neighbors(LocalSearch *self)
{
	const LocalGraph *local = &self->round.local;

	if (local->graph->vertices > AFFORDABLE_ROWS)
		return false;

	Hypergraph near =
		hypergraph_touching(local->host, local->graph->hypergraph, local->is_seed, ROLE_SOURCE);
	const int32 *edges = hypergraph_edge_counts(local->host, &near);
	VECTOR(Id) unexplored = {0};
	bool is_whole = true;

	for (int32 v = 0; v < near.vertices; poll_at(local->host, v++))
	{
		Id id = id_map_id(self->round.loaded->vertex_ids, v);

		if (edges[v] > 0 && region_status(self->region, id) == VERTEX_UNEXPLORED)
			VECTOR_PUSH(local->host, unexplored, id);
	}
	double started_ms = local->host->now_ms();

	region_explore(self->region, unexplored.items, unexplored.count, self->hub, AFFORDABLE_ROWS);
	for (int32 v = 0; v < near.vertices; poll_at(local->host, v++))
		is_whole &= edges[v] == 0 ||
					region_status(self->region, id_map_id(self->round.loaded->vertex_ids, v)) ==
						VERTEX_COMPLETE;
	self->result.report->load_ms += local->host->now_ms() - started_ms;
	if (unexplored.count > 0)
	{
		next_round(self);
		rank_region(self, NO_ROW_LIMIT);
	}
	return is_whole;
}

/* "needed" is infinite if it is not known. */
static void
warn_of_seeds_alone(const LocalSearch *self, double needed, bool was_given)
{
	ereport(
		WARNING, errmsg("only the seeds got a score from the local lookup"),
		errdetail("For a \"max_volume\" of %g, their neighbors are too many or too popular.",
				  self->settings->max_volume),
		was_given ? errhint("Leave \"max_volume\" out to have it raised as needed. For the items "
							"most like these, use qdsfm_similar().")
		: isinf(needed)
			? errhint("Leave \"local\" out. For the items most like these, use qdsfm_similar().")
			: errhint("Set \"max_volume\" to %g, or leave \"local\" out. For the items most like "
					  "these, use qdsfm_similar().",
					  needed));
}

/* If only the seeds score, raise a default volume as far as is affordable, or else warn. */
static void
reach_neighbors(LocalSearch *self, bool was_given, double affordable)
{
	RankSettings *settings = self->settings;
	Host *host = self->request->host;
	bool may_raise = !was_given && host->room(host) >= AFFORDABLE_BYTES;
	bool knows_degrees = may_raise && only_seeds_score(&self->round.local, &self->result.ranking) &&
						 explore_neighbors(self);

	while (only_seeds_score(&self->round.local, &self->result.ranking))
	{
		double before = settings->max_volume;
		NeededVolumes needed = find_needed_volumes(
			&self->round.local, *settings, self->request->solver, &self->result.report->log);

		if (!needed.has_neighbors)
			return;
		if (may_raise && needed.for_one <= affordable)
		{
			settings->max_volume =
				needed.for_several <= affordable ? needed.for_several : needed.for_one;
			if (rank_region(self, AFFORDABLE_ROWS))
				continue;
			settings->max_volume = before;
			rank_region(self, NO_ROW_LIMIT);
		}
		warn_of_seeds_alone(self, knows_degrees ? needed.for_several : INFINITY, was_given);
		return;
	}
}

RankedGraph
rank_locally(Request *request, VertexRows *rows, RankSettings *settings)
{
	LocalSearch self = {request, settings, list_seeds(request, rows),
						.region = region_create(request->host, call_input(request->call, "edges"),
												&request->edge_options)};
	bool was_given = !isnan(settings->max_volume);

	rank_settings_resolve(settings, &request->solver);
	region_explore(self.region, self.seeds.ids, self.seeds.spellings, NO_HUBS, NO_ROW_LIMIT);
	self.round = begin_round(request, self.region, &self.seeds, INFINITY);
	settle_max_volume(settings, local_volumes(&self.round.local));

	double edge_degree = typical_edge_degree(self.round.loaded->hypergraph);

	/* A vertex with this degree would take up more than the whole volume, so it never scores. */
	self.hub.degree = 2 * settings->max_volume;
	self.hub.rows =
		(int64) clamped(1.25 * self.hub.degree / edge_degree, LEAST_HUB_ROWS, MOST_HUB_ROWS);
	self.result.report = report_begin(request->call, &request->solver, NULL);
	rank_region(&self, NO_ROW_LIMIT);
	reach_neighbors(&self, was_given, AFFORDABLE_INCIDENCES * edge_degree);

	for (int64 i = 0; i < rows->vertex.count; i++)
		rows->vertex.items[i] = self.round.seed_vertex[rows->vertex.items[i]];
	self.result.loaded = self.round.loaded;
	self.result.report->graph = self.round.loaded->graph;
	source_adopt(request, self.round.loaded);
	return self.result;
}
