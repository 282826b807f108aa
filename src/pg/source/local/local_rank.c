/*
 * local_rank.c
 *	  PageRank that reads only the edges near its seeds.
 *
 * This grows a region through lookups, in rounds.  core/tasks/rank/local.h says why that is enough.
 */
#include "pg/runtime/compat.h"

#include "core/graph/builder.h"
#include "core/tasks/rank/local.h"
#include "pg/source/local/local_rank.h"
#include "pg/source/local/region.h"
#include "pg/source/source.h"

/* Bounds on a lookup's row limit: small lookups are mostly set-up, and large ones use memory. */
#define LEAST_HUB_ROWS 2000
#define MOST_HUB_ROWS 1e6

/* For clusters: how far the default volume may rise, in typical edges, and what may be read. */
#define AFFORDABLE_INCIDENCES 2e6
#define AFFORDABLE_ROWS 1000000
#define AFFORDABLE_BYTES 500000000

/* Scores that sum to less get a warning. */
#define FAR_SUM 0.5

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
	VertexRows *seeds;
	GivenVertices given;
	EdgeLookups *lookups;
	Region *region;
	HubSize hub;
	bool may_rank_whole; /* if all the edges have to be read */

	/* The region as this round sees it.  All of it lives in the scope local.host. */
	LocalGraph local;
	RankedGraph result;
} LocalSearch;

static void
load_region(LocalSearch *self)
{
	LoadedGraph *loaded = self->result.loaded = region_load(self->region, &self->given, 1);
	Host *scope = loaded->graph->host;
	int32 vertices = loaded->graph->vertices;
	int32 first_seed;

	self->local = (LocalGraph){scope, loaded->graph, NEW_ZEROED(scope, bool, vertices),
							   vertex_rows_shares(scope, self->seeds, vertices),
							   NEW_ARRAY(scope, double, vertices)};
	vertex_rows_mark(scope, self->seeds, false, self->local.is_seed, &first_seed);
	for (int32 v = 0; v < vertices; poll_at(scope, v++))
		self->local.least_degree[v] =
			region_status(self->region, id_map_id(loaded->vertex_ids, v)) == VERTEX_HUB
				? self->hub.degree
				: 0;
}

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
	RankedGraph *result = &self->result;
	Host *scope = self->local.host;
	double started_ms = scope->now_ms();
	VECTOR(Id) scored = {0};

	result->whole_components = true;
	for (int32 v = 0; v < result->loaded->graph->vertices; poll_at(scope, v++))
	{
		Id id = id_map_id(result->loaded->vertex_ids, v);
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

	load_region(self);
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
		const LocalGraph *local = &self->local;

		if (self->may_rank_whole && self->lookups->is_too_dear)
			return false;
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
	const LocalGraph *local = &self->local;

	if (local->graph->vertices > AFFORDABLE_ROWS)
		return false;

	Hypergraph near =
		hypergraph_touching(local->host, local->graph->hypergraph, local->is_seed, ROLE_SOURCE);
	const int32 *edges = hypergraph_edge_counts(local->host, &near);
	VECTOR(Id) unexplored = {0};
	bool is_whole = true;

	for (int32 v = 0; v < near.vertices; poll_at(local->host, v++))
	{
		Id id = id_map_id(self->result.loaded->vertex_ids, v);

		if (edges[v] > 0 && region_status(self->region, id) == VERTEX_UNEXPLORED)
			VECTOR_PUSH(local->host, unexplored, id);
	}
	double started_ms = local->host->now_ms();

	region_explore(self->region, unexplored.items, unexplored.count, self->hub, AFFORDABLE_ROWS);
	for (int32 v = 0; v < near.vertices; poll_at(local->host, v++))
		is_whole &= edges[v] == 0 ||
					region_status(self->region, id_map_id(self->result.loaded->vertex_ids, v)) ==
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
	bool knows_degrees = may_raise && only_seeds_score(&self->local, &self->result.ranking) &&
						 explore_neighbors(self);

	while (only_seeds_score(&self->local, &self->result.ranking))
	{
		double before = settings->max_volume;
		NeededVolumes needed = find_needed_volumes(&self->local, *settings, self->request->solver,
												   &self->result.report->log);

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

/* With all the edges at hand, and no volume asked for, there is no reason to approximate. */
static void
rank_whole(LocalSearch *self)
{
	LocalGraph *local = &self->local;
	RankSettings whole = *self->settings;

	whole.local = false;
	self->settings->max_volume = NAN;
	self->result.ranking = rank_vertices(local->host, local->graph, local->seed, NULL, &whole,
										 &self->request->solver, &self->result.report->log);
	host_copy(local->host, local->least_degree, graph_degrees(local->graph), local->graph->vertices,
			  sizeof(double));
}

/* The whole graph's scores sum to 1, so what these lack is about their distance from those. */
static void
warn_if_far(const LocalSearch *self, double sum)
{
	if (sum < FAR_SUM)
		ereport(
			WARNING, errmsg("the local scores may be far from those of the whole graph"),
			errdetail(
				"They sum to %.2f. The rest would spread further than a \"max_volume\" of %g allows.",
				sum, self->settings->max_volume),
			errhint("Raise \"max_volume\", or leave \"local\" out. For the items most like these, "
					"use qdsfm_similar()."));
}

RankedGraph
rank_locally(Request *request, VertexRows *rows, RankSettings *settings, RankUse use)
{
	EdgeLookups *lookups =
		lookups_prepare(request->host, call_input(request->call, "edges"), &request->edge_options);
	LocalSearch self = {
		request, settings,
		rows,	 given_vertices(request->host, rows),
		lookups, .region = region_create(request->host, lookups, &request->edge_options, 0)};
	bool was_given = !isnan(settings->max_volume);

	self.may_rank_whole = use == RANK_FOR_SCORES && !was_given;
	rank_settings_resolve(settings, &request->solver);
	region_try(self.region, self.given.ids, self.given.count, NO_ROW_LIMIT);
	load_region(&self);

	LocalVolumes volumes = local_volumes(&self.local);
	double edge_degree = volumes.typical_edge;

	settle_max_volume(settings, volumes);

	/* A vertex with this degree would take up more than the whole volume, so it never scores. */
	self.hub.degree = 2 * settings->max_volume;
	self.hub.rows =
		(int64) clamped(1.25 * self.hub.degree / edge_degree, LEAST_HUB_ROWS, MOST_HUB_ROWS);
	self.result.report = report_begin(request->call, &request->solver, NULL);
	if (!rank_region(&self, NO_ROW_LIMIT))
		rank_whole(&self);
	else if (use == RANK_FOR_CLUSTERS)
		reach_neighbors(&self, was_given, AFFORDABLE_INCIDENCES * edge_degree);
	else
		warn_if_far(&self,
					score_what_stopped(&self.local, settings, edge_degree, &self.result.ranking));
	self.result.degree = self.local.least_degree;
	self.result.report->graph = self.local.graph;
	source_adopt(request, self.result.loaded);
	return self.result;
}
