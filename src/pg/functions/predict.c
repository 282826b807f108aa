/*
 * predict.c
 *	  qdsfm_predict(): fill in a column of a table, from its other columns and any edges.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "core/tasks/labels/top_classes.h"
#include "core/tasks/values/predict_tags.h"
#include "pg/functions/common/fit_report.h"
#include "pg/functions/common/label_classes.h"
#include "pg/functions/common/predicted_rows.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/row_graph.h"
#include "pg/input/table/readings.h"
#include "pg/input/table/target.h"
#include "pg/runtime/report.h"

/* More integers than this would take so long as classes that the caller must ask for it. */
#define MOST_UNASKED_CLASSES 1000

typedef struct PredictOptions
{
	int task;
	bool held_out;
	int64 top; /* 0 if not set */
} PredictOptions;

DEFINE_CHOICES(task_name, "auto", "class", "tags", "number")

static const OptionSpec predict_options[] = {
	{"task", OPTION_CHOICE, offsetof(PredictOptions, task), .choice = task_name},
	{"held_out", OPTION_BOOL, .offset = offsetof(PredictOptions, held_out)},
	{"top", OPTION_INTEGER, offsetof(PredictOptions, top), .min = 1, .max = MAX_IDS},
	{NULL},
};

typedef struct Predicting
{
	Request *request;
	PredictOptions options;
	Table *table;
	Answers answers;
	NumberScale scale;
	Attributes *attributes;
	bool has_edges;
	LoadedGraph *loaded;
	Report *report;

	/* What the task finds. */
	Predicted predicted;
	FitRows fit;
	Outcome outcome;
} Predicting;

static void
read_options(Predicting *self)
{
	Request *request = self->request;

	request->solver.tolerance = NAN;
	call_bind_options(request->call, predict_options, &self->options);
	request_read_options(request);
	if (request->sharded)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("qdsfm_predict cannot take option \"sharded\""),
				errhint("Leave it out to load the edges here, or use qdsfm_ssl()."));
	if (request->solver.method != METHOD_AUTO && !method_has_gap(request->solver.method))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("qdsfm_predict cannot use method \"%s\"", method_name(request->solver.method)),
			errdetail("It has no duality gap to tell when a solve is done."),
			errhint("Leave \"method\" out."));
}

static void
check_request(const Predicting *self)
{
	const Table *table = self->table;

	if (table->task == TASK_NUMBER && self->options.top > 0)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"top\" is for classes and tags, but column \"%s\" is predicted as a "
				   "number",
				   table->target.name),
			errhint("Leave \"top\" out, or set \"task\" to \"class\"."));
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
	Table *table = self->table = table_read_with_target(call, self->options.task);

	self->answers = target_to_answers(call->host, table, &self->scale);
	check_request(self);
	self->attributes = table_to_attributes(call->host, table);

	/* Whoever asks for the top few wants classes. */
	if (self->options.task == TASK_AUTO && table->task == TASK_CLASS && self->options.top == 0 &&
		target_turns_out_amounts(call->host, table, self->attributes, &self->answers,
								 self->has_edges))
		self->answers = target_to_answers(call->host, table, &self->scale);
	table_weigh_attributes(call->host, table, self->attributes, &self->answers);
}

static VertexRows
class_names(const Column *target)
{
	return (VertexRows){
		.label_type = target->type.base, .class_ids = target->keys, .classes = target->value_count};
}

static void
check_target_classes(const Predicting *self, const Labels *labels)
{
	const Column *target = &self->table->target;
	VertexRows names = class_names(target);
	bool may_be_amounts = self->options.task == TASK_AUTO && is_number_type(target->type.base.type);
	const char *hint =
		"Set option \"task\" to \"number\" if they are amounts, or else to \"class\".";

	if (may_be_amounts && labels->classes > MOST_UNASKED_CLASSES)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("column \"%s\" has %d different integers, which may be amounts or classes",
					   target->name, labels->classes),
				errhint("%s", hint));
	check_classes(self->loaded, &names, labels, LABELS_OF_COLUMN);
	if (may_be_amounts && labels->classes > MANY_CLASSES)
		ereport(NOTICE,
				errmsg("each of the %d integers in column \"%s\" is taken as a class",
					   labels->classes, target->name),
				errhint("%s", hint));
}

static Shortlist *
create_list(const Predicting *self, double keep_above)
{
	return shortlist_create(self->request->host, self->table->row_count,
							(int32) Min(Max(self->options.top, 1), self->answers.outputs),
							keep_above);
}

static void
predict_classes(Predicting *self)
{
	Host *host = self->request->host;
	Labels labels = answers_to_labels(host, &self->answers, self->attributes);
	LabelSolver *solver = label_solver_create(host, self->loaded->graph, &self->request->solver);
	LabelModel model = {.settings = {.beta = NAN, .readout = READOUT_BLEND}};
	Shortlist *list = create_list(self, INFINITY);
	SolveLog of_fit = {0};

	check_target_classes(self, &labels);
	solver->attributes = self->attributes;
	solver->edges_are_from_attributes = !self->has_edges;
	model_make_blend(&model, solver, &labels, (int64) sizeof(double) * 2 * solver->graph->vertices,
					 &of_fit, NULL);
	solve_log_add(&self->report->log, &of_fit);
	list_top_classes(&model, solver, &labels, self->options.held_out, list, &self->report->log,
					 &self->outcome);
	self->fit = describe_blend(host, &model, solver);
	self->predicted.list = list;
}

static void
predict_values(Predicting *self, bool method_was_chosen)
{
	Request *request = self->request;
	SolverSettings linear = clique_settings(request->solver);

	/* A mean of known values is linear in them, and of our models only the clique's is. */
	if (!method_was_chosen && solver_settings_resolve(&linear, self->loaded->graph) == NULL)
		request->solver = linear;

	ValueTask task = {request->host,  self->loaded->graph,	  request->solver,	  self->attributes,
					  &self->answers, self->options.held_out, &self->report->log, &self->outcome};

	if (self->table->task == TASK_NUMBER)
	{
		self->predicted.estimates = predict_numbers(&task, &self->scale, &self->fit);
		return;
	}

	Shortlist *list = create_list(self, self->options.top > 0 ? INFINITY : LIKELY);
	VertexRows names = class_names(&self->table->target);

	check_tags(request->host, &names, self->answers.start[self->answers.count]);
	predict_tags(&task, list, &self->fit);
	self->predicted.list = list;
}

static double
estimate_rows(const PlannedCall *call)
{
	return planned_rows(call, "source") * planned_option(call, "top", 1);
}

SQL_FUNCTION(qdsfm_predict) = {
	.name = "qdsfm_predict",
	.inputs = {"source", [3] = "edges"},
	.options = {edge_option_specs, solver_option_specs, sharded_option, predict_options},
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

	bool method_was_chosen = self.request->solver.method != METHOD_AUTO;

	read_source(&self);
	self.loaded = row_graph_load(self.request, self.has_edges ? call_input(call, "edges") : NULL,
								 self.table, self.attributes, &self.answers);
	self.report = report_begin(call, &self.request->solver, self.loaded->graph);
	self.predicted = (Predicted){self.table, &self.answers, .held_out = self.options.held_out};
	if (self.table->task == TASK_CLASS)
		predict_classes(&self);
	else
		predict_values(&self, method_was_chosen);
	report_solved(self.report, self.outcome);
	self.predicted.has_confidence = self.fit.items->tested > 0;
	return_predictions(call, &self.predicted);
	self.options.task = self.table->task;

	Jsonb *settings = options_write(call->options);

	fit_report_keep(self.fit, self.table->task == TASK_TAGS ? self.table->target.keys : NULL);
	return report_end(self.report, settings);
}
