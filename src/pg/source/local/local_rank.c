/*
 * local_rank.c
 *	  PageRank that reads only the edges near its seeds.
 *
 * This grows a region through lookups, in rounds.  core/tasks/rank/local.h says why that is enough.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/rank/local.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/local/local_rank.h"
#include "pg/source/local/region.h"
#include "pg/source/source.h"

/* Bounds on a lookup's row limit: small lookups are mostly planning, and large ones use memory. */
#define LEAST_HUB_ROWS 2000
#define MOST_HUB_ROWS 1e6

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

/* Explore the unexplored vertices that have a score.  Returns whether there were any. */
static bool
grow_region(Region *region, const RegionRound *round, RankedGraph *result, HubSize hub)
{
	Host *scope = round->local.host;
	double started_ms = scope->now_ms();
	VECTOR(Id) scored = {0};

	result->whole_components = true;
	for (int32 v = 0; v < round->loaded->graph->vertices; poll_at(scope, v++))
	{
		Id id = id_map_id(round->loaded->vertex_ids, v);
		VertexStatus status = region_status(region, id);

		if (status == VERTEX_UNEXPLORED && result->ranking.score[v] > 0)
			VECTOR_PUSH(scope, scored, id);
		result->whole_components &= status == VERTEX_COMPLETE || !result->ranking.near_seed[v];
	}
	region_explore(region, scored.items, scored.count, hub);
	result->report->load_ms += scope->now_ms() - started_ms;
	return scored.count > 0;
}

RankedGraph
rank_locally(Request *request, VertexRows *rows, RankSettings *settings)
{
	Seeds seeds = list_seeds(request, rows);
	Region *region = region_create(request->host, call_text_argument(request->call, 0, "edges"),
								   &request->edge_options);

	rank_settings_resolve(settings, &request->solver);
	region_explore(region, seeds.ids, seeds.spellings, NO_HUBS);

	RegionRound round = begin_round(request, region, &seeds, INFINITY);

	settle_max_volume(settings, local_volumes(&round.local));

	/* A vertex with this degree would take up more than the whole volume, so it never scores. */
	HubSize hub = {.degree = 2 * settings->max_volume};
	RankedGraph result = {.report = report_begin(request->call, &request->solver, NULL)};
	SolveLog *log = &result.report->log;

	hub.rows = (int64) clamped(1.25 * hub.degree / typical_edge_degree(round.loaded->hypergraph),
							   LEAST_HUB_ROWS, MOST_HUB_ROWS);
	for (;;)
	{
		result.ranking = rank_roughly(&round.local, settings, request->solver, log);
		if (!grow_region(region, &round, &result, hub))
		{
			rank_precisely(&round.local, settings, &request->solver, log, &result.ranking);
			if (!grow_region(region, &round, &result, hub))
				break;
		}

		double started_ms = request->host->now_ms();

		round.local.host->close_scope(round.local.host);
		round = begin_round(request, region, &seeds, hub.degree);
		result.report->load_ms += request->host->now_ms() - started_ms;
	}

	for (int64 i = 0; i < rows->vertex.count; i++)
		rows->vertex.items[i] = round.seed_vertex[rows->vertex.items[i]];
	result.loaded = round.loaded;
	result.report->graph = round.loaded->graph;
	source_adopt(request, round.loaded);
	return result;
}
