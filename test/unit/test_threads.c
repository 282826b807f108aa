/*
 * test_threads.c
 *	  Threaded solves against unthreaded ones, and giving up while workers run.
 */
#include "core/tasks/labels/predict.h"
#include "core/base/team.h"
#include "harness.h"
#include "instances.h"

#define CLASSES 7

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

	for (int threads = 2; threads <= 5; threads++)
	{
		Shape shape = {120, 100, threads == 3 ? 90 : 7, true, 0.5, hyperedge_costs, 2};
		Hypergraph graph = random_hypergraph(host, &random, shape);
		Problem problem = random_problem(host, &random, graph.vertices, 1);
		Solution first = solve_with(host, &graph, problem, threaded(METHOD_RCD, threads));
		Solution again = solve_with(host, &graph, problem, threaded(METHOD_RCD, threads));
		Solution alone = solve_with(host, &graph, problem, threaded(METHOD_RCD, 1));

		check_agreement(first, solve_with(host, &graph, problem, tight_settings(METHOD_RCD_PLAIN)),
						problem, graph.vertices);
		CHECK(weighted_distance(first.x, again.x, problem.weight, graph.vertices) == 0);
		CHECK(weighted_distance(first.x, alone.x, problem.weight, graph.vertices) > 0);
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

	CHECK(one.status == SOLVE_CONVERGED);
	CHECK(weighted_distance(one.x, three.x, problem.weight, graph.vertices) == 0);
}

/* Min-norm-point allocates as it goes, which makes the workers ask the leader for memory. */
static Prediction *
predict_on(Host *host, int threads, Projection projection, SolveLog *log)
{
	Random random = {3};
	Hypergraph graph = random_hypergraph(host, &random, (Shape){400, 560, .largest_edge = 6});
	SolverSettings solver = {
		.projection = projection, .tolerance = 1e-2, .max_epochs = 100, .threads = threads};
	LabelSettings settings = {0.5, TARGETS_BALANCED, NORMALIZE_DEGREE, READOUT_VERTEX};
	KnownLabel known[2 * CLASSES];

	for (int32_t i = 0; i < LENGTH(known); i++)
		known[i] = (KnownLabel){i, i % CLASSES};
	return predict_labels(host, &graph, spreader_create(host, &graph, &solver, log),
						  &(Labels){CLASSES, LENGTH(known), known}, &settings);
}

static void
sharing_out_classes_changes_no_bit(Host *host)
{
	for (Projection projection = PROJECTION_EXACT; projection <= PROJECTION_MNP; projection++)
	{
		SolveLog logs[2] = {{0}};
		Prediction *one = predict_on(host, 1, projection, &logs[0]);
		Prediction *three = predict_on(host, 3, projection, &logs[1]);

		for (int32_t v = 0; v < 400; v++)
			CHECK(one[v].class_id == three[v].class_id && one[v].score == three[v].score);
		CHECK(logs[1].solves == CLASSES && logs[0].gap == logs[1].gap);
	}
}

/* Only the leader's polls can end this. */
static void
poll_for_ever(void *team, int member)
{
	Host *host = team_host(team, member);

	if (member == 0)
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
	predict_on(host, 3, PROJECTION_EXACT, &(SolveLog){0});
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
}

int
main(void)
{
	static const Test tests[] = {
		TEST(a_split_solve_agrees_with_plain_descent_and_repeats),
		TEST(threads_do_not_change_alternating_projections),
		TEST(sharing_out_classes_changes_no_bit),
		TEST(giving_up_stops_the_workers),
	};

	return run_tests(tests, LENGTH(tests));
}
