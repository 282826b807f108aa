/*
 * local_rank.c
 *	  PageRank that reads only the edges near its seeds.
 *
 * Solve on the edges read so far, read the edges of every vertex that came out positive, and
 * repeat until there are none.  An unexplored vertex has only part of its degree, which makes it
 * easier to lift; if it stays at zero even so, it is at zero in the whole graph.  An unread edge
 * then has x = 0 and no flow, so the last gap certifies the answer for the whole graph.
 */
#include "pg/runtime/compat.h"

#include "pg/runtime/backend_host.h"
#include "pg/source/local/local_rank.h"
#include "pg/source/local/region.h"

/* While the region grows, only the signs of the scores matter. */
#define GROWING_TOLERANCE 1e-4

/* max_volume is by default this many typical weights, and at least this many seed volumes. */
#define DEFAULT_INCIDENCES 10000
#define DEFAULT_SEED_VOLUMES 20

/* Smaller lookups would mostly be planning, and larger ones a burden on memory. */
#define LEAST_HUB_ROWS 2000
#define MOST_HUB_ROWS 1e6

/* The seeds outside any one round's numbering. */
typedef struct Seeds
{
	IdType *type;
	int32 count;
	double *share;
	int32 spellings;
	Id *ids; /* those of the seeds, and then their other spellings, which the edges may use */
} Seeds;

/* The region as one round sees it. */
typedef struct Round
{
	Host *scope;
	LoadedEdges *edges;
	int32 *seed_vertex;
	double *seed;
	double *least_degree;
} Round;

static Seeds
list_seeds(Analysis *analysis, VertexRows *rows)
{
	IdMap *ids = analysis->vertex_ids;
	Seeds seeds = {&rows->vertex_type, .count = id_map_finish(ids, analysis->input_tokens, 1)};

	seeds.share = vertex_rows_shares(analysis->host, rows, seeds.count);
	seeds.spellings = seeds.count + id_map_alias_count(ids);
	seeds.ids = NEW_ARRAY(analysis->host, Id, seeds.spellings);
	for (int32 i = 0; i < seeds.spellings; i++)
	{
		seeds.ids[i] = i < seeds.count ? id_map_id(ids, i) : id_map_alias(ids, i - seeds.count).id;
		poll_at(analysis->host, i);
	}
	return seeds;
}

static Round
begin_round(Analysis *analysis, Region *region, const Seeds *seeds, double hub_degree)
{
	Host *scope = analysis->host->open_scope(analysis->host);
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(scope));
	IdMap *ids = id_map_create(scope, "vertices");
	Round round = {scope, .seed_vertex = NEW_ARRAY(scope, int32, seeds->spellings)};

	for (int32 i = 0; i < seeds->spellings; i++)
	{
		round.seed_vertex[i] = id_map_add_as(ids, seeds->type, seeds->ids[i]);
		poll_at(scope, i);
	}
	round.edges = edges_load(scope, region_source(region), &analysis->edge_options, ids,
							 &(TokenArray){round.seed_vertex, seeds->spellings}, 1);
	MemoryContextSwitchTo(caller_context);

	round.seed = NEW_ZEROED(scope, double, round.edges->graph.vertices);
	for (int32 i = 0; i < seeds->count; i++)
		round.seed[round.seed_vertex[i]] += seeds->share[i];
	round.least_degree = NEW_ARRAY(scope, double, round.edges->graph.vertices);
	for (int32 v = 0; v < round.edges->graph.vertices; v++)
	{
		round.least_degree[v] =
			region_status(region, id_map_id(ids, v)) == VERTEX_HUB ? hub_degree : 0;
		poll_at(scope, v);
	}
	return round;
}

/* The mean of what an edge adds to its members' degrees. */
static double
typical_weight(const Hypergraph *graph)
{
	double total = 0;

	for (int32 e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);

		total += term_degree(&term);
	}
	return total > 0 ? total / graph->edges : 1;
}

/* From the seeds' own edges.  A seed scores only if its degree is below its share of the volume. */
static void
settle_max_volume(const Round *round, const Seeds *seeds, RankSettings *settings)
{
	const Hypergraph *graph = &round->edges->graph;
	double *degree = hypergraph_degrees(round->scope, graph);
	double needed = INFINITY;
	double seed_volume = 0;

	for (int32 i = 0; i < seeds->count; i++)
	{
		int32 v = round->seed_vertex[i];

		if (degree[v] > 0 && round->seed[v] > 0)
			needed = smaller(needed, degree[v] / round->seed[v]);
		seed_volume += degree[v];
		degree[v] = 0; /* the edges may have made two seeds one */
	}
	if (isnan(settings->max_volume))
		settings->max_volume = clamped(
			larger(DEFAULT_INCIDENCES * typical_weight(graph), DEFAULT_SEED_VOLUMES * seed_volume),
			SMALLEST_WEIGHT, LARGEST_VOLUME);
	else if (settings->max_volume <= needed && !isinf(needed))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("\"max_volume\" of %g is too small for any seed to get a score",
					   settings->max_volume),
				errhint("Leave it out, or set it well above %g.", needed));
}

/* Explore the unexplored vertices that have a score.  Returns whether there were any. */
static bool
grow_region(Region *region, const Round *round, LocalRanking *result, HubSize hub)
{
	VECTOR(Id) lifted = {0};

	result->whole_components = true;
	for (int32 v = 0; v < round->edges->graph.vertices; v++)
	{
		Id id = id_map_id(round->edges->vertex_ids, v);
		VertexStatus status = region_status(region, id);

		if (status == VERTEX_UNEXPLORED && result->ranking.score[v] > 0)
			VECTOR_PUSH(round->scope, lifted, id);
		result->whole_components &= status == VERTEX_COMPLETE || !result->ranking.near_seed[v];
		poll_at(round->scope, v);
	}
	region_explore(region, lifted.items, lifted.count, hub);
	return lifted.count > 0;
}

/* Only the last solve's certificate says anything about the result. */
static Ranking
solve_on(Analysis *analysis, const Round *round, const Hypergraph *graph,
		 const RankSettings *settings, double tolerance)
{
	SolverSettings solver = analysis->solver;
	double started_ms = analysis->host->now_ms();

	solver.tolerance = larger(solver.tolerance, tolerance);
	analysis->log.objective = analysis->log.gap = 0;
	analysis->log.status = SOLVE_CONVERGED;

	Ranking ranking = rank_vertices(round->scope, graph, round->seed, round->least_degree, settings,
									&solver, &analysis->log);

	analysis->early_solve_ms += analysis->host->now_ms() - started_ms;
	return ranking;
}

static Hypergraph
edges_touching(Host *host, const Hypergraph *graph, const bool *marked)
{
	VECTOR(int32) edges = {0};
	int64 work = 0;

	for (int32 e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		bool touches = false;

		for (int32 i = 0; i < term.size; i++)
			touches |= marked[term.members[i]];
		if (touches)
			VECTOR_PUSH(host, edges, e);
		poll_after(host, &work, term.size);
	}
	return hypergraph_select(host, graph, edges.items, (int32) edges.count);
}

/*
 * Turn a rough ranking into a precise one.  Most edges were read only to learn that some vertex is
 * too heavy to score, so leave out those that are at zero throughout, for as long as they stay so.
 */
static void
polish(Analysis *analysis, const Round *round, const RankSettings *settings, Ranking *ranking)
{
	const Hypergraph *graph = &round->edges->graph;
	const double *degree = hypergraph_degrees(round->scope, graph);
	bool *active = NEW_ARRAY(round->scope, bool, graph->vertices);
	bool grew = true;

	for (int32 v = 0; v < graph->vertices; v++)
	{
		round->least_degree[v] = larger(round->least_degree[v], degree[v]);
		active[v] = round->seed[v] > 0 || ranking->score[v] > 0;
		poll_at(round->scope, v);
	}
	while (grew)
	{
		Hypergraph part = edges_touching(round->scope, graph, active);
		Ranking precise = solve_on(analysis, round, &part, settings, 0);

		ranking->score = precise.score;
		ranking->per_degree = precise.per_degree;
		grew = false;
		for (int32 v = 0; v < graph->vertices; v++)
		{
			grew |= precise.score[v] > 0 && !active[v];
			active[v] |= precise.score[v] > 0;
			poll_at(round->scope, v);
		}
	}
}

LocalRanking
rank_locally(Analysis *analysis, VertexRows *rows, RankSettings *settings)
{
	Seeds seeds = list_seeds(analysis, rows);
	Region *region = region_create(analysis->host, call_text_argument(analysis->call, 0, "edges"),
								   &analysis->edge_options);
	LocalRanking result;

	region_explore(region, seeds.ids, seeds.spellings, NO_HUBS);

	Round round = begin_round(analysis, region, &seeds, INFINITY);

	settle_max_volume(&round, &seeds, settings);

	/* A vertex with this degree would take up more than the whole volume, so it never scores. */
	HubSize hub = {.degree = 2 * settings->max_volume};

	hub.rows = (int64) clamped(1.25 * hub.degree / typical_weight(&round.edges->graph),
							   LEAST_HUB_ROWS, MOST_HUB_ROWS);

	for (;;)
	{
		result.ranking =
			solve_on(analysis, &round, &round.edges->graph, settings, GROWING_TOLERANCE);
		if (!grow_region(region, &round, &result, hub))
		{
			polish(analysis, &round, settings, &result.ranking);
			if (!grow_region(region, &round, &result, hub))
				break;
		}
		round.scope->close_scope(round.scope);
		round = begin_round(analysis, region, &seeds, hub.degree);
	}

	for (int64 i = 0; i < rows->vertex.count; i++)
		rows->vertex.items[i] = round.seed_vertex[rows->vertex.items[i]];
	analysis_adopt_edges(analysis, round.edges);
	return result;
}
