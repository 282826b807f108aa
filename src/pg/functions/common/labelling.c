/*
 * labelling.c
 *	  Read the options, labels and edges of the functions that take labels.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "core/learn/blend_predictor.h"
#include "pg/functions/common/label_ids.h"
#include "pg/functions/common/labelling.h"
#include "pg/functions/common/saved_blend.h"
#include "pg/functions/last_fit.h"
#include "pg/functions/last_metrics.h"
#include "pg/input/table/leaks.h"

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
static Answers
distinct_labels(const LoadedGraph *loaded, const VertexRows *rows)
{
	Host *host = loaded->graph->host;
	int32 vertices = loaded->graph->vertices;
	int32 *class_plus_one = NEW_ZEROED(host, int32, vertices);
	int64 most = Min(rows->vertex.count, vertices);
	int32 *vertex = NEW_ARRAY(host, int32, most);
	int32 *label = NEW_ARRAY(host, int32, most);
	uint32 *id_hash = NEW_ARRAY(host, uint32, most);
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
		if (class_plus_one[v] == 0)
			continue;
		vertex[count] = v;
		label[count] = class_plus_one[v] - 1;
		id_hash[count++] = id_hash_of_text(id_map_id(loaded->vertex_ids, v));
	}
	host_release(host, class_plus_one);
	return (Answers){count, rows->classes, vertex, label, .id_hash = id_hash};
}

/* A calibration describes the scores of one setting, and would mislead about any other. */
static Calibration *
read_calibration(NumberList numbers, LabelSettings settings)
{
	Calibration *calibration = (Calibration *) numbers.items;

	if (numbers.count != CALIBRATION_NUMBERS || calibration->typical_margin < SMALLEST_WEIGHT ||
		calibration->largest_margin <= 0 || isnan(settings.beta) ||
		settings.normalize == NORMALIZE_AUTO || settings.readout == READOUT_AUTO ||
		settings.readout == READOUT_BLEND)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"calibration\" is damaged, or lacks the settings that it belongs to"),
			errhint(
				"Pass the settings from qdsfm_last_run() or qdsfm_evaluate() whole, or remove \"calibration\" from them."));
	return calibration;
}

/* Likewise, a blend's scales describe the scores of one spread. */
static void
check_blend(Jsonb *saved, LabelSettings settings)
{
	saved_blend_check(saved);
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
	self->given.beta = NAN;
	request->solver.tolerance = NAN;
	call_bind_options(request->call, label_options, &self->given);
	call_bind_options(request->call, calibration_option, calibration);
	call_bind_options(request->call, blend_option, &self->saved_blend);
	call_bind_options(request->call, held_out_option, &self->held_out);
	if (beta_position != NO_BETA_ARGUMENT)
		call_read_option_argument(request->call, beta_position, "beta");
	request_read_options(request);
	if (calibration->count > 0)
		self->calibration = read_calibration(*calibration, self->given);
	if (self->saved_blend != NULL)
		check_blend(self->saved_blend, self->given);
	return self;
}

void
labelling_load(Labelling *self, LabelUse use)
{
	Request *request = self->request;
	VertexRows *rows = request_read_vertices(request, &labels_input);
	Host *while_loading = request->host->open_scope(request->host);

	require_labels(rows);
	check_inputs_for_leaks(while_loading, request->call, rows);
	self->loaded = source_load(request);
	while_loading->close_scope(while_loading);
	self->report = report_begin(request->call, &request->solver, self->loaded->graph);
	self->class_ids = rows->class_ids;
	self->dataset =
		(Dataset){request->host, self->loaded->graph,
				  label_solver_create(request->host, self->loaded->graph, &request->solver),
				  .answers = distinct_labels(self->loaded, rows)};
	if (self->dataset.answers.count > 0)
	{
		check_overlap(self->loaded, rows, &self->dataset.answers);
		check_classes(self->loaded, rows, &self->dataset.answers, use);
	}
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
						FEWEST_TO_FIT),
		errhint("Leave \"readout\" out, to use a single setting when there can be no blend."));
}

bool
labelling_blend(Labelling *self, Predictor *predictor, bool is_evaluating)
{
	BlendRequest request = {self->given, NULL, self->reserved_bytes, is_evaluating};

	if (self->saved_blend != NULL && !is_evaluating)
		request.saved = saved_blend_read(self->saved_blend, &self->dataset, self->class_ids);

	BlendObstacle obstacle =
		blend_predictor(predictor, &self->dataset, request, &self->report->log);

	if (obstacle != OBSTACLE_NONE && self->given.readout == READOUT_BLEND)
		reject_blend(self, obstacle);
	if (obstacle == OBSTACLE_MEMORY)
		ereport(WARNING, errmsg("qdsfm.max_memory leaves too little room to blend"),
				errdetail("The labels come from a single setting, which is usually less accurate."),
				errhint("Ask a superuser to raise qdsfm.max_memory, or set \"readout\"."));
	if (obstacle == OBSTACLE_NONE && request.saved == NULL &&
		self->dataset.scoring == SCORE_AS_RELEASED)
		tell_of_lacking_room();
	return obstacle == OBSTACLE_NONE;
}

Predictor
labelling_choose(Labelling *self)
{
	Predictor predictor;

	if (labelling_blend(self, &predictor, false))
		return predictor;
	return single_setting(&self->dataset, self->given, self->calibration, &self->report->log);
}

Datum
labelling_end(Labelling *self, const Predictor *predictor)
{
	Jsonb *settings = labelling_settings(self, self->request->solver, *predictor);
	const Tested *tested =
		predictor->blend != NULL ? &predictor->test->tested : &(Tested){.count = 0};

	warn_if_like_guessing(self->request->call, tested);
	if (predictor->blend != NULL)
		fit_report_keep(describe_test(self->request->host, predictor->test, predictor->blend,
									  &self->dataset.answers),
						NULL);
	metrics_keep_tested(tested, self->class_ids, NULL);
	return report_end(self->report, settings);
}

Jsonb *
labelling_settings(const Labelling *self, SolverSettings solver, Predictor predictor)
{
	NumberList calibration = {predictor.calibration != NULL ? CALIBRATION_NUMBERS : 0,
							  (double *) predictor.calibration};
	Jsonb *blend = predictor.blend != NULL
					   ? saved_blend_write(predictor.blend, self->dataset.graph, self->class_ids)
					   : NULL;
	bool held_out = self->held_out;
	OptionGroup groups[] = {
		{edge_option_specs, &self->request->edge_options},
		{solver_option_specs, &solver},
		{sharded_option, &self->request->sharded},
		{label_options, &predictor.settings},
		{calibration_option, &calibration},
		{blend_option, &blend},
		{held_out ? held_out_option : NULL, &held_out}, /* not every label function takes it */
		{NULL},
	};

	return options_write(groups);
}
