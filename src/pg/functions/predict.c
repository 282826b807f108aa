/*
 * predict.c
 *	  qdsfm_predict(): fill in a column of a table, from its other columns and any edges.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/label_classes.h"
#include "pg/functions/common/predicted_rows.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/row_graph.h"
#include "pg/functions/common/row_holdout.h"
#include "pg/functions/last_fit.h"
#include "pg/functions/last_metrics.h"
#include "pg/input/table/readings.h"
#include "pg/input/table/table_scan.h"
#include "pg/input/table/target.h"
#include "pg/runtime/report.h"

/* More integers than this would take so long as classes that the caller must ask for it. */
#define MOST_UNASKED_CLASSES 1000

typedef struct PredictOptions
{
	int task;
	bool held_out;
	int64 top; /* 0 if not set */
	char *positive;
} PredictOptions;

DEFINE_CHOICES(task_name, "auto", "class", "tags", "number")

static const OptionSpec predict_options[] = {
	{"task", OPTION_CHOICE, offsetof(PredictOptions, task), .choice = task_name},
	{"held_out", OPTION_BOOL, .offset = offsetof(PredictOptions, held_out)},
	{"top", OPTION_INTEGER, offsetof(PredictOptions, top), .min = 1, .max = MAX_IDS},
	{"positive", OPTION_LABEL, .offset = offsetof(PredictOptions, positive)},
	{NULL},
};

typedef struct Predicting
{
	Request *request;
	PredictOptions options;
	RoleNames roles;
	Table *table;
	Answers answers;
	Attributes *attributes;
	bool has_edges;
	LoadedGraph *loaded;
	Dataset dataset;
} Predicting;

static void
read_options(Predicting *self)
{
	Request *request = self->request;

	request->solver.tolerance = NAN;
	call_bind_options(request->call, predict_options, &self->options);
	call_bind_options(request->call, role_options, &self->roles);
	request_read_options(request);
	if (self->options.positive != NULL && self->options.top > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("options \"positive\" and \"top\" cannot be used together"),
			errhint(
				"Set \"positive\" for the probability of one class, or \"top\" for the likeliest few."));
	if (request->sharded)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("qdsfm_predict cannot take option \"sharded\""),
				errhint("Leave it out to load the edges here, or use qdsfm_ssl()."));
	request_require_gap(request);
}

/* The option that asks for labels, or NULL. */
static const char *
option_for_labels(const PredictOptions *options)
{
	return options->top > 0 ? "top" : options->positive != NULL ? "positive" : NULL;
}

static void
check_request(const Predicting *self)
{
	const Table *table = self->table;
	const char *option = option_for_labels(&self->options);

	if (table->task == TASK_NUMBER && option != NULL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg(
				"option \"%s\" is for classes and tags, but column \"%s\" is predicted as a number",
				option, table->target.name),
			errhint("Leave \"%s\" out, or set \"task\" to \"class\".", option));
	if (self->answers.count == table->row_count && !self->options.held_out)
		ereport(WARNING,
				errmsg("every row has a value in column \"%s\", so nothing is predicted",
					   table->target.name),
				errhint("Make unknown values NULL, as with nullif(). To check the known ones, set "
						"option \"held_out\"."));
}

static void
read_source(Predicting *self)
{
	Call *call = self->request->call;
	Table *table = self->table = table_read_with_target(call, self->options.task, self->roles);

	self->answers = target_to_answers(call->host, table);
	check_request(self);
	self->attributes = table_to_attributes(call->host, table);
	if (self->options.task == TASK_AUTO && table->task == TASK_CLASS &&
		option_for_labels(&self->options) == NULL &&
		target_turns_out_amounts(call->host, table, self->attributes, &self->answers,
								 self->has_edges))
		self->answers = target_to_answers(call->host, table);
	table_check_attributes(call->host, table, self->attributes, &self->answers,
						   self->options.held_out);
}

static VertexRows
class_names(const Column *target)
{
	return (VertexRows){
		.label_type = target->type.base, .class_ids = target->keys, .classes = target->value_count};
}

static void
check_target_classes(const Predicting *self)
{
	const Answers *labels = &self->dataset.answers;
	const Column *target = &self->table->target;
	VertexRows names = class_names(target);
	bool may_be_amounts = self->options.task == TASK_AUTO && is_number_type(target->type.base.type);
	const char *hint =
		"Set option \"task\" to \"number\" if they are amounts, or else to \"class\".";

	if (may_be_amounts && labels->outputs > MOST_UNASKED_CLASSES)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("column \"%s\" has %d different integers, which may be amounts or classes",
					   target->name, labels->outputs),
				errhint("%s", hint));
	check_classes(self->loaded, &names, labels, LABELS_OF_COLUMN);
	if (may_be_amounts && labels->outputs > MANY_CLASSES)
		ereport(NOTICE,
				errmsg("each of the %d integers in column \"%s\" is taken as a class",
					   labels->outputs, target->name),
				errhint("%s", hint));
}

/* A mean of known values is linear in them, and of our models only the clique's is. */
static void
prefer_clique_model(Request *request, const Graph *graph)
{
	SolverSettings linear = clique_settings(request->solver);

	if (solver_settings_resolve(&linear, graph) == NULL)
		request->solver = linear;
}

/* "given" has the settings as the options left them. */
static FilledIn
fill_on_graph(Predicting *self, SolverSettings given, FillRequest wanted, Report *report)
{
	Request *request = self->request;
	Dataset dataset = self->dataset;

	if (!self->has_edges)
	{
		request->solver = given;
		request_resolve_method(request, dataset.graph);
	}
	if (self->table->task != TASK_CLASS && given.method == METHOD_AUTO)
		prefer_clique_model(request, self->loaded->graph);
	report->graph = self->loaded->graph;
	dataset.host = request->host->open_scope(request->host);
	dataset.solver = label_solver_create(dataset.host, dataset.graph, &request->solver);
	wanted.may_ask_for_edges =
		!self->has_edges && !dataset.edges_are_made && !dataset.answers.holdout.is_strict;

	FilledIn filled = fill_in(dataset, wanted, &report->log);

	if (filled.edges != EDGES_ADD_NOTHING)
		dataset.host->close_scope(dataset.host);
	return filled;
}

static FilledIn
predict_target(Predicting *self, SolverSettings given, FillRequest wanted, Report *report)
{
	VertexRows names = class_names(&self->table->target);

	if (self->table->task == TASK_CLASS)
		check_target_classes(self);
	if (self->table->task == TASK_TAGS)
		check_tags(self->request->host, &names, self->answers.start[self->answers.count]);

	FilledIn filled = fill_on_graph(self, given, wanted, report);

	if (filled.edges != EDGES_ADD_NOTHING)
	{
		self->dataset.trees =
			filled.edges == EDGES_OUTCLASS_TREES ? TREES_ARE_OUTCLASSED : TREES_ALLOWED;
		row_graph_make_edges(self->request, self->loaded, &self->dataset);
		filled = fill_on_graph(self, given, wanted, report);
	}
	if (filled.lacked_room)
		tell_of_lacking_room();
	return filled;
}

/* A method that was chosen for no edges might not take those that a later call makes. */
static Jsonb *
write_settings(Predicting *self, SolverSettings given)
{
	Request *request = self->request;
	SolverSettings used = request->solver;

	self->options.task = self->table->task;
	if (!self->has_edges && !self->dataset.edges_are_made)
		request->solver = given;

	Jsonb *settings = options_write(request->call->options);

	request->solver = used;
	return settings;
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows(call, "source") * planned_option(call, "top", 1);
}

SQL_FUNCTION(qdsfm_predict) = {
	.name = "qdsfm_predict",
	.inputs = {"source", [3] = "edges"},
	.options = {edge_option_specs, solver_option_specs, sharded_option, predict_options,
				role_options},
	.columns = {TEXTOID, TEXTOID, FLOAT8OID, FLOAT8OID, FLOAT8OID, FLOAT8OID, INT4OID, BOOLOID},
	.rows = estimate_rows,
};

Datum
qdsfm_predict(PG_FUNCTION_ARGS)
{
	Predicting self = {.request = request_begin(fcinfo, &qdsfm_predict_descriptor)};
	Call *call = self.request->call;

	self.has_edges = call_has_input(call, "edges");
	read_options(&self);

	SolverSettings given = self.request->solver;

	read_source(&self);

	Table *table = self.table;
	FillRequest wanted = {self.options.top,
						  self.options.positive != NULL
							  ? target_find_positive(table, self.options.positive)
							  : NO_CLASS,
						  .held_out = self.options.held_out};
	Answers timely = self.options.held_out
						 ? self.answers
						 : drop_late_answers(call->host, table, &self.answers, self.roles);

	self.loaded = row_graph_load(self.request, self.has_edges ? call_input(call, "edges") : NULL,
								 table, self.attributes, &timely, self.roles, &self.dataset);

	Report *report = report_begin(call, &self.request->solver, self.loaded->graph);
	FilledIn filled = predict_target(&self, given, wanted, report);

	report_solved(report, filled.outcome);
	warn_if_like_guessing(call, &filled.tested);
	return_predictions(call, table, &self.answers, &filled, wanted);

	Jsonb *settings = write_settings(&self, given);

	fit_report_keep(filled.fit, self.table->task == TASK_TAGS ? self.table->target.keys : NULL);
	metrics_keep_tested(&filled.tested, table->target.keys, filled.label_of);
	return report_end(report, settings);
}
