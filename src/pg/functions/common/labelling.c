/*
 * labelling.c
 *	  Read the options, labels and edges of the functions that take labels.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/fit_report.h"
#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/saved_blend.h"

DEFINE_CHOICES(targets_name, "auto", "balanced", "signed", "indicator", "share")
DEFINE_CHOICES(normalize_name, "auto", "degree", "symmetric", "none")
DEFINE_CHOICES(readout_name, "auto", "vertex", "edge_mean", "edge_vote", "blend")

const OptionSpec label_options[] = {
	{"beta", OPTION_NUMBER, offsetof(LabelSettings, beta), .min = SMALLEST_BETA,
	 .max = LARGEST_BETA},
	{"targets", OPTION_CHOICE, offsetof(LabelSettings, targets), .choice = targets_name},
	{"normalize", OPTION_CHOICE, offsetof(LabelSettings, normalize), .choice = normalize_name},
	{"readout", OPTION_CHOICE, offsetof(LabelSettings, readout), .choice = readout_name},
	{NULL},
};

const OptionSpec calibration_option[] = {
	{"calibration", OPTION_NUMBERS, 0, .min = -LARGEST_INPUT, .max = LARGEST_INPUT},
	{NULL},
};

const OptionSpec blend_option[] = {{"blend", OPTION_OBJECT, .offset = 0}, {NULL}};
const OptionSpec held_out_option[] = {{"held_out", OPTION_BOOL, .offset = 0}, {NULL}};

StaticAssertDecl(sizeof(Calibration) == CALIBRATION_NUMBERS * sizeof(double),
				 "a calibration is stored as a list of numbers");

static const VertexInput labels_input = {
	.argument = "labels",
	.columns = "(vertex, label)",
	.labelled = true,
};

/* One label per vertex, in vertex order. */
static Labels
distinct_labels(const LoadedGraph *loaded, const VertexRows *rows)
{
	Host *host = loaded->graph->host;
	int32 vertices = loaded->graph->vertices;
	int32 *class_plus_one = NEW_ZEROED(host, int32, vertices);
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, Min(rows->vertex.count, vertices));
	int32 count = 0;

	for (int64 i = 0; i < rows->vertex.count; poll_at(host, i++))
	{
		int32 v = rows->vertex.items[i];
		int32 before = class_plus_one[v] - 1;
		int32 now = rows->class_id.items[i];

		if (before != NO_CLASS && before != now)
			reject_two_labels(loaded, rows, v, before, now);
		class_plus_one[v] = now + 1;
	}
	for (int32 v = 0; v < vertices; poll_at(host, v++))
	{
		if (class_plus_one[v] > 0)
			items[count++] = (KnownLabel){v, class_plus_one[v] - 1,
										  id_hash_of_text(id_map_id(loaded->vertex_ids, v))};
	}
	host_release(host, class_plus_one);
	return (Labels){rows->classes, count, items};
}

/* A calibration describes the scores of one setting, and would mislead about any other. */
static void
adopt_calibration(LabelModel *model, NumberList numbers)
{
	LabelSettings settings = model->settings;

	model->calibrated = numbers.count == CALIBRATION_NUMBERS;
	if (model->calibrated)
		memcpy(&model->calibration, numbers.items, sizeof(Calibration));
	if (!model->calibrated || model->calibration.typical_margin < SMALLEST_WEIGHT ||
		model->calibration.largest_margin <= 0 || isnan(settings.beta) ||
		settings.normalize == NORMALIZE_AUTO || settings.readout == READOUT_AUTO ||
		settings.readout == READOUT_BLEND)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"calibration\" is damaged, or lacks the settings that it belongs to"),
			errhint(
				"Pass the settings from qdsfm_last_run() or qdsfm_evaluate() whole, or remove \"calibration\" from them."));
}

/* Likewise, a blend's scales describe the scores of one spread. */
static void
adopt_blend(LabelModel *model, Jsonb *saved)
{
	LabelSettings settings = model->settings;

	model->blend = saved_blend_read(saved);
	if (isnan(settings.beta) || settings.normalize == NORMALIZE_AUTO ||
		settings.readout != READOUT_BLEND)
		reject_saved_blend("It needs \"beta\", \"normalize\", and \"blend\" as \"readout\".");
}

Labelling *
labelling_begin(FunctionCallInfo fcinfo, const Descriptor *function, int beta_position)
{
	Request *request = request_begin(fcinfo, function);
	Labelling *self = palloc0(sizeof(Labelling));
	NumberList *calibration = palloc0(sizeof(NumberList));

	self->request = request;
	self->given.settings.beta = NAN;
	request->solver.tolerance = NAN;
	call_bind_options(request->call, label_options, &self->given.settings);
	call_bind_options(request->call, calibration_option, calibration);
	call_bind_options(request->call, blend_option, &self->saved_blend);
	call_bind_options(request->call, held_out_option, &self->held_out);
	if (beta_position != NO_BETA_ARGUMENT)
		call_read_option_argument(request->call, beta_position, "beta");
	request_read_options(request);
	if (calibration->count > 0)
		adopt_calibration(&self->given, *calibration);
	if (self->saved_blend != NULL)
		adopt_blend(&self->given, self->saved_blend);
	return self;
}

void
labelling_load(Labelling *self, LabelUse use)
{
	Request *request = self->request;
	VertexRows *rows = request_read_vertices(request, &labels_input);

	require_labels(rows);
	request->call->labels = rows;
	self->loaded = source_load(request);
	request->call->labels = NULL;
	self->report = report_begin(request->call, &request->solver, self->loaded->graph);
	self->class_ids = rows->class_ids;
	self->labels = distinct_labels(self->loaded, rows);
	if (self->labels.count > 0)
	{
		check_overlap(self->loaded, rows, &self->labels);
		check_classes(self->loaded, rows, &self->labels, use);
	}
	self->solver = label_solver_create(request->host, self->loaded->graph, &request->solver);
}

static void
reject_blend(const Labelling *self, BlendObstacle obstacle)
{
	ereport(
		ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		errmsg("readout \"blend\" cannot be used here"),
		obstacle == OBSTACLE_METHOD
			? errdetail("Method \"%s\" has no duality gap to tell when a solve is done.",
						method_name(self->request->solver.method))
			: errdetail("A fit needs two classes, and %d labels that other labels could predict.",
						FEWEST_TO_BLEND),
		errhint("Leave \"readout\" out, to use a single setting when there can be no blend."));
}

bool
labelling_blend(Labelling *self, LabelModel *model, SolveLog *log, Outcome *total)
{
	BlendObstacle obstacle =
		model_make_blend(model, self->solver, &self->labels, self->reserved_bytes, log, total);

	if (obstacle != OBSTACLE_NONE && model->settings.readout == READOUT_BLEND)
		reject_blend(self, obstacle);
	if (obstacle == OBSTACLE_MEMORY)
		ereport(WARNING, errmsg("qdsfm.max_memory leaves too little room to blend"),
				errdetail("The labels come from a single setting, which is usually less accurate."),
				errhint("Ask a superuser to raise qdsfm.max_memory, or set \"readout\"."));
	return obstacle == OBSTACLE_NONE;
}

LabelModel
labelling_choose(Labelling *self)
{
	LabelModel model = self->given;
	SolveLog *log = &self->report->log;

	/* The fit counts as work, but its trace and its outcome say nothing about the answer. */
	SolveLog fit = {0};

	if (model.blend != NULL)
	{
		model.blend->bias = saved_blend_biases(self->request->host, self->saved_blend,
											   self->class_ids, self->labels.classes);
		warn_of_unavailable_evidence(model.blend, self->solver);
	}

	bool blended = labelling_blend(self, &model, &fit, NULL);

	solve_log_add(log, &fit);
	return blended ? model : choose_setting(self->solver, &self->labels, model, log);
}

Datum
labelling_end(Labelling *self, const LabelModel *model)
{
	Jsonb *settings = labelling_settings(self, self->request->solver, *model);

	if (model->blend != NULL)
		fit_report_keep(describe_blend(self->request->host, model, self->solver), NULL);
	return report_end(self->report, settings);
}

Jsonb *
labelling_settings(const Labelling *self, SolverSettings solver, LabelModel model)
{
	NumberList calibration = {model.calibrated ? CALIBRATION_NUMBERS : 0,
							  (double *) &model.calibration};
	Jsonb *blend = model.blend != NULL
					   ? saved_blend_write(model.blend, self->class_ids, self->labels.classes)
					   : NULL;
	bool held_out = self->held_out;
	OptionGroup groups[] = {
		{edge_option_specs, &self->request->edge_options},
		{solver_option_specs, &solver},
		{sharded_option, &self->request->sharded},
		{label_options, &model.settings},
		{calibration_option, &calibration},
		{blend_option, &blend},
		{held_out ? held_out_option : NULL, &held_out}, /* not every label function takes it */
		{NULL},
	};

	return options_write(groups);
}
