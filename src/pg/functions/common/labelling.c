/*
 * labelling.c
 *	  Read the options, labels and edges of the functions that take labels.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"

DEFINE_CHOICES(targets_name, "auto", "balanced", "signed", "indicator", "share")
DEFINE_CHOICES(normalize_name, "auto", "degree", "symmetric", "none")
DEFINE_CHOICES(readout_name, "auto", "vertex", "edge_mean", "edge_vote")

static const OptionSpec label_options[] = {
	{"beta", OPTION_NUMBER, offsetof(LabelSettings, beta), .min = SMALLEST_BETA,
	 .max = LARGEST_BETA},
	{"targets", OPTION_CHOICE, offsetof(LabelSettings, targets), .choice = targets_name},
	{"normalize", OPTION_CHOICE, offsetof(LabelSettings, normalize), .choice = normalize_name},
	{"readout", OPTION_CHOICE, offsetof(LabelSettings, readout), .choice = readout_name},
	{NULL},
};

static const OptionSpec calibration_option[] = {
	{"calibration", OPTION_NUMBERS, 0, .min = -LARGEST_INPUT, .max = LARGEST_INPUT},
	{NULL},
};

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
			items[count++] = (KnownLabel){v, class_plus_one[v] - 1};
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
		settings.normalize == NORMALIZE_AUTO || settings.readout == READOUT_AUTO)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"calibration\" is damaged, or lacks the settings that it belongs to"),
			errhint(
				"Pass the settings from qdsfm_last_run() or qdsfm_evaluate() whole, or remove \"calibration\" from them."));
}

Labelling *
labelling_begin(FunctionCallInfo fcinfo, const char *function, int beta_position)
{
	Request *request = request_begin(fcinfo, function);
	Labelling *self = palloc0(sizeof(Labelling));
	NumberList *calibration = palloc0(sizeof(NumberList));

	self->request = request;
	self->given.settings.beta = NAN;
	request->solver.tolerance = NAN;
	request_allow_shards(request);
	options_add_group(request->groups, label_options, &self->given.settings);
	options_add_group(request->groups, calibration_option, calibration);
	if (beta_position != NO_BETA_ARGUMENT)
		options_read_argument(request->call, beta_position, "beta", request->groups);
	request_read_options(request);
	if (calibration->count > 0)
		adopt_calibration(&self->given, *calibration);
	return self;
}

void
labelling_load(Labelling *self, LabelUse use)
{
	Request *request = self->request;
	VertexRows *rows = request_read_vertices(request, 1, &labels_input);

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

Jsonb *
labelling_settings(const Labelling *self, SolverSettings solver, LabelModel model)
{
	NumberList calibration = {model.calibrated ? CALIBRATION_NUMBERS : 0,
							  (double *) &model.calibration};
	OptionGroup groups[MAX_OPTION_GROUPS + 1];

	memcpy(groups, self->request->groups, sizeof(groups));
	for (OptionGroup *group = groups; group->specs != NULL; group++)
	{
		if (group->specs == solver_option_specs)
			group->values = &solver;
		else if (group->specs == label_options)
			group->values = &model.settings;
		else if (group->specs == calibration_option)
			group->values = &calibration;
	}
	return options_write(groups);
}
