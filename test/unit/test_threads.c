/*
 * test_threads.c
 *	  Threaded solves against unthreaded ones, and giving up while workers run.
 */
#include "core/learn/single/single.h"
#include "core/base/team.h"
#include "core/learn/trees/boost.h"
#include "harness.h"
#include "instances.h"

#define CLASSES 7
#define BOOSTED_ROWS (4 * FEWEST_IN_CHUNK)

static SolverSettings
threaded(MethodId method, int threads)
{
	SolverSettings settings = tight_settings(method);

	settings.threads = threads;
	settings.split_size = 1;
	settings.tolerance = 1e-9;
	return settings;
}

static void
a_split_solve_agrees_with_plain_descent_and_repeats(Host *host)
{
	Random random = {1};

	for (int trial = 0; trial < 8; trial++)
	{
		int threads = 2 + trial / 2;
		SolverSettings split = threaded(METHOD_RCD, threads);

		/* In phases of a few runs each, or with a copy of the states for each thread. */
		split.split_size = 15 / (threads - 1);
		split.whole_epochs = trial % 2 == 1;

		Shape shape = {120, 100, threads == 3 ? 90 : 7, true, 0.5, hyperedge_costs, 2};
		Hypergraph graph = random_hypergraph(host, &random, shape);
		Problem problem = random_problem(host, &random, graph.vertices, 1);
		Solution first = solve_with(host, &graph, problem, split);
		Solution again = solve_with(host, &graph, problem, split);
		Solution alone = solve_with(host, &graph, problem, threaded(METHOD_RCD, 1));

		check_agreement(first, solve_with(host, &graph, problem, tight_settings(METHOD_RCD_PLAIN)),
						problem, graph.vertices);
		CHECK(weighted_distance(first.x, again.x, problem.weight, graph.vertices) == 0);
		CHECK(weighted_distance(first.x, alone.x, problem.weight, graph.vertices) > 0);
		split.whole_epochs = !split.whole_epochs;
		CHECK(weighted_distance(first.x, solve_with(host, &graph, problem, split).x, problem.weight,
								graph.vertices) > 0);
	}
}

static void
threads_do_not_change_alternating_projections(Host *host)
{
	Random random = {2};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){40, 30, 6, .directed = true});
	Problem problem = random_problem(host, &random, graph.vertices, 3);
	Solution one = solve_with(host, &graph, problem, threaded(METHOD_AP, 1));
	Solution three = solve_with(host, &graph, problem, threaded(METHOD_AP, 3));

	CHECK(one.outcome.status == SOLVE_CONVERGED);
	CHECK(weighted_distance(one.x, three.x, problem.weight, graph.vertices) == 0);
}

/* Min-norm-point allocates as it goes, which makes the workers ask the leader for memory. */
static Prediction *
predict_on(Host *host, int threads, Projection projection, SolveLog *log, double *gap)
{
	Random random = {3};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){400, 560, .largest_edge = 6});
	SolverSettings solver = {METHOD_RCD, .projection = projection, .tolerance = 1e-2,
							 .max_epochs = 100, .threads = threads};
	LabelSettings settings = {0.5, TARGETS_BALANCED, NORMALIZE_DEGREE, READOUT_VERTEX};
	Dataset dataset =
		labelled_in_turn(host, graph_prepare(host, graph), &solver, 2 * CLASSES, CLASSES);
	Predictor predictor = single_setting(&dataset, settings, NULL, log);
	Prediction *found = predictor_predict(&predictor, false);

	*gap = predictor.outcome.gap;
	return found;
}

static void
sharing_out_classes_changes_no_bit(Host *host)
{
	for (Projection projection = PROJECTION_EXACT; projection <= PROJECTION_MNP; projection++)
	{
		SolveLog logs[2] = {{0}};
		double gaps[2];
		const Prediction *one = predict_on(host, 1, projection, &logs[0], &gaps[0]);
		const Prediction *three = predict_on(host, 3, projection, &logs[1], &gaps[1]);

		for (int32_t v = 0; v < 400; v++)
			CHECK(one[v].class_id == three[v].class_id && one[v].score == three[v].score);
		CHECK(logs[1].solves == CLASSES && gaps[0] == gaps[1]);
	}
}

typedef struct Scaled
{
	Problem base;
	int32_t vertices;
	int64_t last_wanted;
	int64_t visited;
	double first_scores[40];
} Scaled;

static Problem
pose_scaled(void *state, int64_t number, Workspace *space)
{
	const Scaled *scaled = state;

	for (int32_t v = 0; v < scaled->vertices; v++)
		space->value[v] = scaled->base.value[v] * (double) (INT64_C(1) << number);
	return (Problem){space->value, .weight = scaled->base.weight};
}

static bool
visit_scaled(void *state, int64_t number, double *scores)
{
	Scaled *scaled = state;

	CHECK(number == scaled->visited++);
	scaled->first_scores[number] = scores[0];
	return number < scaled->last_wanted;
}

/* Doubling the values doubles the answer exactly, which shows whose scores a visit has. */
static void
a_batch_visits_each_problem_in_order_until_told_to_stop(Host *host)
{
	Random random = {4};
	Graph *graph =
		graph_prepare(host, random_hypergraph(host, &random, (Shape){400, 560, .largest_edge = 6}));
	Problem base = random_problem(host, &random, graph->vertices, 1);

	for (int trial = 0; trial < 6; trial++)
	{
		SolverSettings settings = {METHOD_RCD, .max_epochs = 3, .threads = trial % 3 == 0 ? 1 : 3};
		Scaled scaled = {base, graph->vertices, .last_wanted = trial < 3 ? 99 : 4};
		Batch batch = {37, &scaled, .sequential = trial % 3 == 2, pose_scaled,
					   .visit = visit_scaled};
		SolveLog log = {0};

		scheduler_run(scheduler_create(host, graph, &settings), &batch, &log, &(Outcome){0});
		CHECK(log.solves == scaled.visited && scaled.first_scores[0] != 0);
		CHECK(scaled.visited == (trial < 3 ? 37 : trial == 4 ? 18 : 5));
		for (int64_t i = 1; i < scaled.visited; i++)
			CHECK(scaled.first_scores[i] == 2 * scaled.first_scores[i - 1]);
	}
}

/* The scores of a few trees, for a number that is 1 where two inputs agree and elsewhere -1. */
static const float *
boost_on(Host *host, int threads)
{
	Random random = {5};
	uint8_t *bin = NEW_ARRAY(host, uint8_t, INT64_C(2) * BOOSTED_ROWS);
	int32_t *same = NEW_ARRAY(host, int32_t, BOOSTED_ROWS);
	double *number = NEW_ARRAY(host, double, BOOSTED_ROWS);
	float *score = NEW_ARRAY(host, float, BOOSTED_ROWS);
	TreeInput inputs[] = {{9, true, bin}, {9, false, bin + BOOSTED_ROWS}};
	Answers answers = {BOOSTED_ROWS, 1, same, .id_hash = (uint32_t *) same, same, .number = number};
	BoostProblem problem = {{inputs, LENGTH(inputs), LENGTH(inputs)},
							&answers,
							&(double){0},
							{.count = BOOSTED_ROWS},
							.settings = usual_boosting(BOOSTED_ROWS)};

	for (int32_t row = 0; row < BOOSTED_ROWS; row++)
	{
		same[row] = row;
		bin[row] = (uint8_t) random_below(&random, 9);
		bin[BOOSTED_ROWS + row] = (uint8_t) random_below(&random, 9);
		number[row] = (bin[row] > 3) == (bin[BOOSTED_ROWS + row] % 3 == 0) ? 1 : -1;
	}
	problem.settings.rounds = 3;
	problem.settings.share_of_inputs = 1;
	booster_run(booster_create(host, problem),
				(Crew){host, threads > 1 ? team_create(host, threads) : NULL}, score);
	for (int32_t row = 0; row < BOOSTED_ROWS; row++)
		CHECK(score[row] * number[row] > 0);
	return score;
}

static void
sharing_out_the_rows_of_trees_changes_no_bit(Host *host)
{
	const float *one = boost_on(host, 1);
	const float *three = boost_on(host, 3);

	for (int32_t row = 0; row < BOOSTED_ROWS; row++)
		CHECK(one[row] == three[row]);
}

/* Only the leader's polls can end this. */
static void
poll_for_ever(void *team, int thread)
{
	Host *host = team_host(team, thread);

	if (thread == 0)
		return;
	for (;;)
	{
		host_release(host, NEW_ARRAY(host, int, 1));
		host->poll(host);
	}
}

static void
run_endless_workers(Host *host)
{
	Team *team = team_create(host, 4);

	team_run(team, poll_for_ever, team);
}

static void
predict_on_threads(Host *host)
{
	predict_on(host, 3, PROJECTION_EXACT, &(SolveLog){0}, &(double){0});
}

static void
boost_on_threads(Host *host)
{
	boost_on(host, 3);
}

static void
giving_up_stops_the_workers(Host *host)
{
	int64_t events = 0;

	(void) host;
	for (int64_t limit = 0; limit < 40; limit++)
		CHECK(!finishes_within(limit, run_endless_workers));
	while (!finishes_within(events, predict_on_threads))
		events += 3;
	CHECK(events > 60);
	for (events = 0; !finishes_within(events, boost_on_threads);)
		events += 1 + events / 4;
	CHECK(events > 20);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(a_split_solve_agrees_with_plain_descent_and_repeats),
		TEST(threads_do_not_change_alternating_projections),
		TEST(sharing_out_classes_changes_no_bit),
		TEST(sharing_out_the_rows_of_trees_changes_no_bit),
		TEST(a_batch_visits_each_problem_in_order_until_told_to_stop),
		TEST(giving_up_stops_the_workers),
	};

	return run_tests(tests, LENGTH(tests));
}
