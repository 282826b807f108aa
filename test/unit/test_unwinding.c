/*
 * test_unwinding.c
 *	  Give up at each allocation and poll in turn, in every method, kind of term and task.
 *
 * The sanitizers do most of the checking: wherever the work stopped, closing the host must end
 * every thread and free everything, and nothing may touch that memory afterwards.
 */
#include "core/learn/blend_predictor.h"
#include "core/learn/fill_in.h"
#include "core/learn/single/single.h"
#include "core/tasks/neighbors/nearest.h"
#include "core/shards/shard.h"
#include "core/tasks/cuts/mincut.h"
#include "core/tasks/rank/local.h"
#include "core/tasks/cuts/partition.h"
#include "core/tasks/communities/communities.h"
#include "core/tasks/cuts/coarsen.h"
#include "core/tasks/similar/similar.h"
#include "core/tasks/centrality/centrality.h"
#include "core/tasks/embed/embed.h"
#include "core/tasks/paths/chains.h"
#include "core/tasks/rank/clusters.h"
#include "core/tasks/recommend/tuning.h"
#include "harness.h"
#include "instances.h"

#define CLASSES 3
#define LABELS 24
#define THREADS 3

/* Of a long run, which repeats itself, every early event is tried and then ever fewer. */
#define THINNING 150

typedef enum Edges
{
	EDGES_GRAPH,
	EDGES_UNDIRECTED,
	EDGES_LINEAR,
	EDGES_DIRECTED, /* of both powers */
	EDGES_CARDINALITY,
	EDGES_EVERY_KIND,
	EDGES_END,
	EDGES_MANY /* enough for classes to be shared among threads */
} Edges;

/* What the work is to do, and a number that sums up what it found. */
static Edges edges;
static SolverSettings settings;
static double answer;

static Graph *
make_graph(Host *host)
{
	Random random = {1};
	Shape shape = {30, 20, .largest_edge = edges == EDGES_GRAPH ? 2 : 6, .weight_spread = 0.5};

	shape.directed = edges == EDGES_DIRECTED || edges == EDGES_EVERY_KIND;
	shape.costs = edges == EDGES_LINEAR ? &hyperedge_costs[1] : hyperedge_costs;
	shape.cost_count = edges == EDGES_DIRECTED ? 2 : 1;
	if (edges == EDGES_MANY)
		shape = (Shape){200, 80, .largest_edge = 60};

	Hypergraph graph = random_hypergraph(host, &random, shape);

	if (edges == EDGES_CARDINALITY || edges == EDGES_EVERY_KIND)
		mix_costs(host, &graph, edges == EDGES_EVERY_KIND);
	CHECK(edges != EDGES_MANY || hypergraph_incidences(&graph) >= 2000);
	CHECK(edges != EDGES_EVERY_KIND || hypergraph_traits(host, &graph).has_set_function);
	return graph_prepare(host, graph);
}

static void
give_up_everywhere(void (*work)(Host *host))
{
	int64_t events = 0;

	CHECK(finishes_within(INT64_MAX, work));

	double undisturbed = answer;

	answer = NAN;
	while (!finishes_within(events, work))
		events += 1 + events / THINNING * (events / THINNING);
	CHECK(events > 5 && answer == undisturbed);
}

static SolverSettings
brief_settings(MethodId method, int threads)
{
	return (SolverSettings){
		method,			.tolerance = 1e-3, .max_epochs = 4, .simd = SIMD_AUTO, .threads = threads,
		.split_size = 1};
}

static void
solve(Host *host)
{
	Graph *graph = make_graph(host);
	Problem problem = random_problem(host, &(Random){2}, graph->vertices, 1);
	SolveLog log = {.trace_host = settings.trace ? host : NULL};

	answer = solver_solve(solver_create(host, graph, &settings), problem, &log).outcome.objective;
}

/* With every method and projection that takes the edges, and on threads if it would use them. */
static void
solves_unwind(Host *host)
{
	int threaded = 0;

	for (edges = 0; edges < EDGES_END; edges++)
	{
		Graph *graph = make_graph(host);

		for (MethodId method = METHOD_RCD; method < METHOD_COUNT; method++)
		{
			bool projects = method != METHOD_CG && method != METHOD_SUBGRADIENT;
			Projection last =
				projects && edges == EDGES_EVERY_KIND ? PROJECTION_FW : PROJECTION_EXACT;

			for (Projection projection = PROJECTION_EXACT; projection <= last; projection++)
			{
				settings = brief_settings(method, THREADS);
				settings.projection = projection;
				settings.trace = edges == EDGES_GRAPH;
				if (method == METHOD_CG && edges == EDGES_UNDIRECTED)
					settings.model = MODEL_CLIQUE;
				if (solver_settings_resolve(&settings, graph) != NULL)
					continue;
				if (threads_per_solve(&settings, graph) > 1 && edges >= EDGES_DIRECTED)
				{
					give_up_everywhere(solve);
					threaded++;
				}
				settings.threads = 1;
				give_up_everywhere(solve);
			}
		}
	}
	CHECK(threaded >= 3);
}

static void
label_and_explain(Host *host)
{
	Dataset dataset = labelled_in_turn(host, make_graph(host), &settings, LABELS, CLASSES);
	bool *subject = NEW_ZEROED(host, bool, dataset.graph->vertices);
	SolveLog log = {0};
	Predictor chosen = single_setting(&dataset, (LabelSettings){.beta = 1}, NULL, &log);

	CHECK(log.solves > 0);
	subject[0] = subject[dataset.graph->vertices - 1] = true;

	Explanation found = predictor_explain(&chosen, subject);

	CHECK(found.contributions.count > 0);
	answer = found.contributions.items[0].amount;
}

static void
blend_and_explain(Host *host)
{
	Dataset dataset = labelled_in_turn(host, make_graph(host), &settings, LABELS, NARROW_LANES + 1);
	bool *subject = NEW_ZEROED(host, bool, dataset.graph->vertices);
	BlendRequest request = {{.beta = NAN, .readout = READOUT_BLEND}, .reports_fit = true};
	SolveLog log = {0};
	Predictor blend;

	subject[dataset.graph->vertices - 1] = true;
	CHECK(blend_predictor(&blend, &dataset, request, &log) == OBSTACLE_NONE);
	answer = predictor_explain(&blend, subject).contributions.items[0].amount;
	answer += predictor_predict(&blend, true)->score;
}

/* On so small a graph, only a blend that is made beforehand has candidates. */
static void
blend_candidates(Host *host)
{
	Dataset dataset = labelled_in_turn(host, make_graph(host), &settings, LABELS, CANDIDATES + 2);
	bool *subject = NEW_ZEROED(host, bool, dataset.graph->vertices);
	BlendRequest request = {.settings = {.beta = NAN, .readout = READOUT_BLEND}};
	SolveLog log = {0};
	Predictor blend;

	dataset.scoring = SCORE_CANDIDATES;
	request.saved = blend_create(host, &dataset);
	for (int kind = 0; kind < request.saved->kinds.count; kind++)
		request.saved->scale[kind] = request.saved->mixes->weight[kind] = 1;
	subject[dataset.graph->vertices - 1] = true;
	CHECK(blend_predictor(&blend, &dataset, request, &log) == OBSTACLE_NONE);
	answer = predictor_explain(&blend, subject).contributions.items[0].amount;
}

static void
rank_and_cluster(Host *host, bool local)
{
	Graph *graph = make_graph(host);
	double *seed = NEW_ZEROED(host, double, graph->vertices);
	RankSettings rank = {DEFAULT_ALPHA, 1e-3, local, 50};

	seed[graph->hypergraph->members[0]] = 1;

	Ranking ranking =
		rank_vertices(host, graph, seed, NULL, &rank, &settings, NEW_ZEROED(host, SolveLog, 1));
	LocalGraph region = {host, graph, NEW_ZEROED(host, bool, graph->vertices), seed,
						 NEW_ZEROED(host, double, graph->vertices)};

	if (local)
		rank_precisely(&region, &rank, &settings, &(SolveLog){0}, &ranking);
	answer =
		ranking.score[graph->hypergraph->members[0]] +
		best_cluster(host, graph, &ranking, (ClusterBounds){1, 20}, !local).nested.items->size +
		cluster_levels(host, graph, &ranking, (ClusterBounds){1, 20}, !local).nested.items->size;
}

static void
rank_everywhere(Host *host)
{
	rank_and_cluster(host, false);
}

static void
rank_nearby(Host *host)
{
	rank_and_cluster(host, true);
}

static void
partition(Host *host)
{
	Graph *graph = make_graph(host);
	PartitionSettings cuts = {1, 0.2, true};
	SolveLog log = {0};
	int32_t *part =
		partition_vertices(host, graph, 2, (Previous){0}, &cuts, &settings, &log).part_of;

	part[graph->vertices - 1] = NOT_PREVIOUS;
	part = partition_vertices(host, graph, 3, (Previous){2, part}, &cuts, &settings, &log).part_of;
	answer = 0;
	for (int32_t v = 0; v < graph->vertices; v++)
		answer = 3 * answer + part[v];
}

static void
cut(Host *host)
{
	Graph *graph = make_graph(host);
	SolveLog log = {0};

	answer = minimum_cut(host, graph, random_problem(host, &(Random){2}, graph->vertices, 1).value,
						 &settings, &log)
				 .outcome.objective;
}

static void
with_and_without_threads(void (*work)(Host *host), Edges kind)
{
	edges = kind;
	for (int threads = 1; threads <= THREADS; threads += THREADS - 1)
	{
		settings = brief_settings(METHOD_RCD, threads);
		give_up_everywhere(work);
	}
}

static void
labels_unwind(Host *host)
{
	(void) host;
	edges = EDGES_DIRECTED;
	settings = brief_settings(METHOD_RCD, 1);
	give_up_everywhere(label_and_explain);

	/* The threads take a class each. */
	edges = EDGES_MANY;
	settings = brief_settings(METHOD_RCD, THREADS);
	settings.split_size = 0;
	settings.max_epochs = 1;
	give_up_everywhere(label_and_explain);
}

static void
blends_unwind(Host *host)
{
	(void) host;
	edges = EDGES_UNDIRECTED;
	settings = brief_settings(METHOD_RCD, 1);
	give_up_everywhere(blend_and_explain);
	edges = EDGES_EVERY_KIND;
	give_up_everywhere(blend_candidates);

	/* With no tolerance the solves are in lanes, and on this graph threads share them. */
	edges = EDGES_MANY;
	settings = brief_settings(METHOD_RCD, THREADS);
	settings.tolerance = NAN;
	settings.max_epochs = 1;
	give_up_everywhere(blend_and_explain);
	give_up_everywhere(blend_candidates);

	/* With no room, it has half the lanes, and gathers the evidence twice. */
	test_room_bytes = 0;
	give_up_everywhere(blend_and_explain);
	test_room_bytes = SIZE_MAX;
}

/* Every vertex is a row with two numbers, and the first half have a class that joins both. */
static void
fill_in_by_trees(Host *host, bool in_time)
{
	Graph *graph = make_graph(host);
	int32_t rows = graph->vertices;
	Dataset dataset = labelled_in_turn(host, graph, &settings, rows / 2, 2);
	int32_t *same = NEW_ARRAY(host, int32_t, rows);
	double *time = NEW_ARRAY(host, double, rows);
	double *first = NEW_ARRAY(host, double, rows);
	double *second = NEW_ARRAY(host, double, rows);
	Attributes attributes = {rows, .vertices = rows, same, same};

	for (int32_t row = 0; row < rows; row++)
	{
		time[row] = same[row] = row;
		first[row] = sin(row);
		second[row] = row % 2 == 0 ? first[row] : -first[row];
	}
	attributes_add_numbers(host, &attributes, first);
	attributes_add_numbers(host, &attributes, second);
	dataset.attributes = &attributes;
	dataset.answers.row = same;
	if (in_time)
	{
		dataset.answers.holdout = (Holdout){.time = time, -1, time, 0.2, true};
		dataset.timed_edges = graph->hypergraph;
		dataset.graph = make_no_edges(host, rows);
		dataset.solver = label_solver_create(host, dataset.graph, &settings);
	}

	FilledIn filled = fill_in(dataset, (FillRequest){.positive = NO_CLASS}, &(SolveLog){0});

	CHECK(kinds_find(kinds_of(host, &dataset), "trees") >= 0 && !filled.lacked_room);
	CHECK((kinds_find(kinds_of(host, &dataset), "history") >= 0) == in_time);
	answer = shortlist_next(filled.list, rows - 1, 0)->value;
}

static void
fill_in_with_edges(Host *host)
{
	fill_in_by_trees(host, false);
}

static void
fill_in_with_history(Host *host)
{
	fill_in_by_trees(host, true);
}

/* The threads take a fit each. */
static void
trees_unwind(Host *host)
{
	(void) host;
	edges = EDGES_MANY;
	settings = brief_settings(METHOD_RCD, THREADS);
	settings.tolerance = NAN;
	settings.max_epochs = 1;
	give_up_everywhere(fill_in_with_edges);
	give_up_everywhere(fill_in_with_history);
}

static void
ranks_and_clusters_unwind(Host *host)
{
	(void) host;
	with_and_without_threads(rank_everywhere, EDGES_UNDIRECTED);
	with_and_without_threads(rank_nearby, EDGES_UNDIRECTED);
}

static void
partitions_and_minimum_cuts_unwind(Host *host)
{
	(void) host;
	with_and_without_threads(partition, EDGES_UNDIRECTED);
	with_and_without_threads(cut, EDGES_LINEAR);
}

static void
serve_as_shard(Host *host)
{
	Graph *graph = make_graph(host);
	Shard *shard = shard_create(host, graph, &settings);
	int64_t longest = 1 + (int64_t) graph->vertices * 2 * LANE_COUNT;
	double *request = NEW_ARRAY(host, double, longest);

	answer = 0;
	for (int64_t i = 1; i < longest; i++)
		request[i] = (double) (1 + i % 7);
	for (ShardOperation operation = 0; operation < SHARD_OPERATIONS; operation++)
	{
		request[0] = operation;

		const Message *reply = shard_answer(
			shard, request, 1 + (int64_t) graph->vertices * message_shape(operation).request_width);

		CHECK(reply != NULL);
		answer += reply->count > 0 ? reply->items[0] : 0;
	}
}

static void
a_shard_unwinds(Host *host)
{
	(void) host;
	edges = EDGES_CARDINALITY;
	settings = brief_settings(METHOD_RCD, 1);
	give_up_everywhere(serve_as_shard);
}

static void
find_neighbors(Host *host)
{
	double vectors[2 * 70];
	int32_t codes[70];
	Features *features = features_create(host, LENGTH(codes), 2, 1);
	Random random = {3};

	for (int i = 0; i < LENGTH(vectors); i++)
	{
		vectors[i] = i % 11 == 5 ? NAN : random_fraction(&random);
		codes[i / 2] = random_below(&random, 4) - 1;
	}
	features_add_vectors(host, features, vectors, 2, SCALE_TO_FIT);
	features_add_categories(host, features, codes, 3, CATEGORY_MISMATCH);
	answer = find_nearest(host, features, 5, 0, SIMD_AUTO)[4].squared_distance;
}

static void
the_neighbor_search_unwinds(Host *host)
{
	(void) host;
	give_up_everywhere(find_neighbors);
}

static void
add_scores(void *state, int32_t subject, const Ranked *similar, int32_t count)
{
	*(double *) state += count > 0 ? subject * similar->value : 0;
}

static void
find_similar_and_communities(Host *host)
{
	const Hypergraph *graph = make_graph(host)->hypergraph;
	Hierarchy levels = {.level = {level_of_vertices(host, graph)}};
	Components first = find_communities(host, graph, 1, (Previous){0}, 0).groups;
	Previous previous = {first.count, first.of};
	Communities next = find_communities(host, graph, 2, previous, 0);
	double sum = next.modularity + match_previous(host, graph->vertices, next.groups, previous)[0];
	Hypergraph pairs;

	coarsen(host, &levels, levels.level->total_volume / 8, &(Random){0});
	CHECK(levels.top > 0 && pair_nodes(host, &levels.level[levels.top], 10000, &pairs));
	find_similar(host, graph, &(SimilarQuery){{.count = 2}, 5, 0.5, THREADS, add_scores, &sum});
	answer = sum + pairs.edges;
}

static void
similar_items_and_communities_unwind(Host *host)
{
	(void) host;
	edges = EDGES_MANY;
	give_up_everywhere(find_similar_and_communities);
}

static void
find_chains_and_centralities(Host *host)
{
	CentralityMeasure *const measures[] = {degree_centrality, surfer_centrality, core_centrality,
										   betweenness_centrality, closeness_centrality};
	const Hypergraph *graph = make_graph(host)->hypergraph;
	bool *is_seed = NEW_ZEROED(host, bool, graph->vertices);
	int32_t v = graph->members[graph->start[1] - 1];
	double sum = hypergraph_strong_components(host, graph).count;

	is_seed[graph->members[0]] = true;
	sum += find_chains(host, graph, is_seed, (ChainRules){LENGTH_WEIGHT, 3, INFINITY, false})
			   .to[v]
			   .distance;
	for (size_t m = 0; m < LENGTH(measures); m++)
	{
		CentralitySettings rules = {0.5, edges == EDGES_GRAPH ? LENGTH_HOPS : LENGTH_STRENGTH,
									edges == EDGES_MANY ? 0 : 5, .threads = THREADS};

		sum += measures[m](host, graph, &rules).score[v];
	}
	answer = sum;
}

static void
chains_and_centralities_unwind(Host *host)
{
	const Edges kinds[] = {EDGES_GRAPH, EDGES_DIRECTED, EDGES_MANY};

	(void) host;
	for (size_t k = 0; k < LENGTH(kinds); k++)
	{
		edges = kinds[k];
		give_up_everywhere(find_chains_and_centralities);
	}
}

static void
embed(Host *host)
{
	Random random = {1};
	Graph *graph = graph_prepare(
		host, random_hypergraph(host, &random, (Shape){100, 1800, .largest_edge = 60}));
	uint32_t *hash = NEW_ARRAY(host, uint32_t, graph->vertices);

	for (int32_t v = 0; v < graph->vertices; v++)
		hash[v] = (uint32_t) v;

	Embedding found =
		embed_vertices(host, graph, hash, &(EmbedSettings){12, 0, SIMD_AUTO, THREADS});

	answer = LANE(*matrix_at(found.vectors, 7, 1), 2);
}

static void
vectors_unwind(Host *host)
{
	(void) host;
	give_up_everywhere(embed);
}

static void
add_offers(void *state, int32_t subject, Offers offers)
{
	*(double *) state += subject * offers.item->value + *offers.because;
}

/* The first purchases are so early that the self-test still has enough of them for threads. */
static void
recommend_again(Host *host)
{
	Random random = {1};
	EdgeRows rows = {.named = true};
	VECTOR(double) time = {0};
	RecommendSettings settings = {{0.5, 0.1, 0.5, 1, NAN, 0, 0.1, NAN}};
	RecommendTest test;
	double sum = 0;

	for (int32_t i = 0; i < 2400; i++)
	{
		int32_t edge = random_below(&random, i < 2100 ? 400 : 40);

		edge_rows_add(host, &rows, edge % 5 + 5 * random_below(&random, 4), ROLE_BOTH);
		edge_rows_start_run(&rows, i);
		VECTOR_PUSH(host, rows.edge, edge);
		VECTOR_PUSH(host, time, i < 2100 ? 0 : i);
	}

	Purchases purchases = purchases_build(host, &(PurchaseRows){&rows, time.items, 20, 400, true});
	OfferQuery query = {
		{40, .purchases = &purchases}, 3, true, NULL, true, THREADS, add_offers, &sum};

	CHECK(tune_recommendations(host, &purchases, &query, &settings, &test) && test.tested > 0);
	recommend(host, &purchases, &query, &settings);
	answer = sum + test.ndcg.mean;
}

static void
recommendations_unwind(Host *host)
{
	(void) host;
	give_up_everywhere(recommend_again);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(solves_unwind),
		TEST(labels_unwind),
		TEST(blends_unwind),
		TEST(trees_unwind),
		TEST(ranks_and_clusters_unwind),
		TEST(partitions_and_minimum_cuts_unwind),
		TEST(a_shard_unwinds),
		TEST(the_neighbor_search_unwinds),
		TEST(similar_items_and_communities_unwind),
		TEST(chains_and_centralities_unwind),
		TEST(vectors_unwind),
		TEST(recommendations_unwind),
	};

	return run_tests(tests, LENGTH(tests));
}
