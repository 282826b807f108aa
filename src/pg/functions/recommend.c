/*
 * recommend.c
 *	  qdsfm_recommend(): the items that each customer is likeliest to buy next.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/recommend/tuning.h"
#include "pg/functions/last_metrics.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/subjects.h"
#include "pg/runtime/report.h"
#include "pg/source/purchases.h"
#include "pg/source/source.h"

#define SETTING(number, name, low, high)                                                           \
	[number] = {name, OPTION_NUMBER, offsetof(RecommendSettings, of[number]), .min = (low),        \
				.max = (high)}

static const OptionSpec setting_options[] = {
	SETTING(SETTING_TREND, "trend", 0, 4),
	SETTING(SETTING_HALF_LIFE, "half_life", 0.005, 100),
	SETTING(SETTING_RECENCY, "recency", 0, 4),
	SETTING(SETTING_HABIT, "habit", 0, 1e6),
	SETTING(SETTING_RARITY, "rarity", -2, 2),
	SETTING(SETTING_POPULARITY, "popularity", -2, 2),
	SETTING(SETTING_BESTSELLERS, "bestsellers", 1e-6, 1e6),
	SETTING(SETTING_RIDGE, "ridge", 1e-3, 1e9),
	[SETTING_COUNT] = {NULL},
};

static const OptionSpec repeats_option[] = {{"repeats", OPTION_BOOL, .offset = 0}, {NULL}};

static const VertexInput candidates_input = {"candidates", "(vertex)", .absent_adds_nothing = true};

typedef struct Output
{
	Report *report;
	LoadedGraph *loaded;
	Purchases purchases;
	VertexRows *rows; /* NULL if every edge is a subject */
	Subjects sets;
	Histories subjects;
} Output;

static void
return_offers(void *state, int32 subject, Offers offers)
{
	const Output *self = state;
	Call *call = self->report->call;
	double started_ms = call->host->now_ms();

	for (int32 i = 0; i < offers.count; i++)
		RETURN_ROW(call,
				   CELL(self->subjects.sets != NULL
							? id_to_text(id_map_id(self->rows->class_ids, subject))
							: purchases_edge_text(self->loaded, &self->purchases,
												  self->subjects.edge[subject])),
				   CELL(vertex_text(self->loaded, offers.item[i].index)), INT_CELL(i + 1),
				   FLOAT_CELL(offers.item[i].value),
				   NULL_IF(offers.because[i] == NO_ITEM,
						   CELL(vertex_text(self->loaded, offers.because[i]))));
	self->report->output_ms += call->host->now_ms() - started_ms;
}

static void
warn_of_absent_edges(const Output *self)
{
	int32 absent = 0;
	int32 example = 0;

	for (int32 s = 0; s < self->subjects.count; poll_at(self->report->call->host, s++))
	{
		if (purchases_count(&self->purchases, self->subjects.edge[s]) == 0 && absent++ == 0)
			example = self->subjects.edge[s];
	}
	if (absent > 0)
		ereport(
			WARNING,
			errmsg_plural("%d edge of argument \"subjects\" is not in argument \"edges\"",
						  "%d edges of argument \"subjects\" are not in argument \"edges\"", absent,
						  absent),
			errdetail("One is \"%s\".", id_to_cstring(id_map_id(self->loaded->edge_ids, example))),
			errhint("Each gets bestsellers. If that is unexpected, check that both inputs use "
					"the same ids."));
}

/* Each edge is a subject once.  So are equal edges with no ids, since they have one name. */
static void
list_edges(Host *host, Output *self)
{
	const Purchases *purchases = &self->purchases;
	bool *is_named = NEW_ZEROED(host, bool, purchases->edges);
	int32 *edge = NEW_ARRAY(host, int32, purchases->edges);
	int32 count = 0;

	if (self->rows != NULL)
		vertex_rows_mark(host, self->rows, false, is_named, &(int32){0});
	for (int32 e = 0; e < purchases->edges; poll_at(host, e++))
	{
		if (self->rows != NULL ? is_named[e]
							   : self->loaded->edge_ids != NULL || e == 0 ||
									 !purchases_have_same_items(purchases, e - 1, e))
			edge[count++] = e;
	}
	host_release(host, is_named);
	self->subjects = (Histories){count, purchases, .edge = edge};
	warn_of_absent_edges(self);
}

/* Any stock has items that are not sold yet.  But if all are so, the ids probably differ. */
static bool *
mark_candidates(Host *host, const LoadedGraph *loaded, const VertexRows *rows)
{
	bool *is_candidate = NEW_ZEROED(host, bool, loaded->graph->vertices);
	bool any_is_listed = false;

	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		is_candidate[rows->vertex.items[i]] = true;
		any_is_listed |= loaded->listed[rows->vertex.items[i]];
	}
	if (!any_is_listed)
		warn_of_absent(loaded, rows);
	return is_candidate;
}

static void
read_inputs(Request *request, OfferQuery *query, Output *output)
{
	Call *call = request->call;
	Host *host = request->host;
	VertexRows *rows = output->rows =
		call_has_input(call, "subjects") ? subjects_read_histories(request) : NULL;
	VertexRows *candidates = call_has_input(call, "candidates")
								 ? request_read_vertices(request, &candidates_input)
								 : NULL;
	bool are_sets = rows != NULL && rows->input->has_subjects;

	output->loaded =
		source_load_purchases(request, are_sets ? NULL : rows, query->repeats, &output->purchases);
	output->report = report_begin_without_solver(call, "item_weights", output->loaded->graph);
	if (are_sets)
	{
		output->sets = subjects_list(host, rows);
		output->subjects = (Histories){output->sets.count, .sets = &output->sets};
		warn_of_absent(output->loaded, rows);
	}
	else
		list_edges(host, output);
	query->subjects = output->subjects;
	if (candidates != NULL)
		query->is_candidate = mark_candidates(host, output->loaded, candidates);
	tell_of_ignored_direction(call, output->loaded->graph);
	tell_of_ignored_costs(call, output->loaded->graph);
}

/* Leave out the settings that have nothing to act on.  Returns the name of one, or NULL. */
static const char *
drop_idle_settings(RecommendSettings *settings, const Purchases *purchases, bool repeats)
{
	const char *dropped = NULL;

	for (int s = 0; s < SETTING_COUNT; s++)
	{
		if (isnan(settings->of[s]) || setting_applies(s, purchases, repeats))
			continue;
		settings->of[s] = NAN;
		dropped = setting_options[s].name;
	}
	return dropped;
}

static void
tell_of_test(Call *call, const RecommendTest *test, int32 k)
{
	call->totals.one_was_useless |= test->tested > 0 && !test->beats_bestsellers;
	if (test->tested == 0)
		ereport(
			NOTICE, errmsg("qdsfm_recommend has too few edges to tune and test itself"),
			errdetail("It needs %d from which an item can be hidden, and used default settings.",
					  FEWEST_TESTED_EDGES));
	else if (!test->beats_bestsellers)
		ereport(WARNING, errmsg("the recommendations are no better than bestsellers"),
				errdetail("For %d edges, the best %d held %.1f%% of the hidden items, and as many "
						  "bestsellers held %.1f%%. Any gain is within chance.",
						  test->tested, k, 100 * test->recall.mean, 100 * test->recall.baseline),
				errhint("Check that an edge is a customer or a basket, and a vertex is an item. If "
						"customers mostly buy the same items again, set \"repeats\" to true."));
}

static void
keep_test(const RecommendTest *test, const Purchases *purchases)
{
	Metric measured[] = {
		metric_of_mean("recall", test->recall.mean, test->recall.standard_error,
					   test->recall.baseline),
		metric_of_mean("ndcg", test->ndcg.mean, test->ndcg.standard_error, test->ndcg.baseline),
	};

	metrics_keep(purchases->latest > 0 ? "time" : "random", test->tested, measured,
				 lengthof(measured));
}

static double
estimate_rows(const PlannedCall *call)
{
	return (planned_without(call, "subjects") ? planned_edges(call) : subjects_planned(call)) *
		   planned_integer(call, 2);
}

SQL_FUNCTION(qdsfm_recommend) = {
	.name = "qdsfm_recommend",
	.inputs = {"edges", "subjects", NULL, "candidates"},
	.options = {edge_option_specs, repeats_option, setting_options},
	.columns = {TEXTOID, TEXTOID, INT4OID, FLOAT8OID, TEXTOID},
	.rows = estimate_rows,
};

Datum
qdsfm_recommend(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_recommend_descriptor);
	Output output = {0};
	const Purchases *purchases = &output.purchases;
	OfferQuery query = {.k = subjects_read_k(request->call),
						.explains = true,
						.threads = request->solver.threads,
						.visit = return_offers,
						.state = &output};
	RecommendSettings settings;
	RecommendTest test;

	for (int s = 0; s < SETTING_COUNT; s++)
		settings.of[s] = NAN;
	call_bind_options(request->call, repeats_option, &query.repeats);
	call_bind_options(request->call, setting_options, &settings);
	request_read_options(request);
	read_inputs(request, &query, &output);

	const char *idle = drop_idle_settings(&settings, purchases, query.repeats);

	if (idle != NULL)
		ereport(
			NOTICE, errmsg("option \"%s\" has no effect here", idle),
			errhint("\"habit\" needs \"repeats\". \"trend\", \"half_life\" and \"recency\" need "
					"edges with a column \"time\" whose values differ."));
	if (tune_recommendations(request->host, purchases, &query, &settings, &test))
		tell_of_test(request->call, &test, query.k);
	recommend(request->host, purchases, &query, &settings);
	drop_idle_settings(&settings, purchases, query.repeats);
	report_solved(output.report, (Outcome){.objective = NAN});
	keep_test(&test, purchases);
	return report_end(output.report, options_write(request->call->options));
}
