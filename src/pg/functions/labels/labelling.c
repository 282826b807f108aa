/*
 * labelling.c
 *	  The start that all functions over labels share.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/functions/labels/label_ids.h"
#include "pg/functions/labels/labelling.h"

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
distinct_labels(const Analysis *analysis, const VertexRows *rows)
{
	Host *host = analysis->host;
	int32 vertices = analysis->graph->vertices;
	int32 *class_after = NEW_ZEROED(host, int32, vertices); /* the class plus one */
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, Min(rows->vertex.count, vertices));
	int32 count = 0;

	for (int64 i = 0; i < rows->vertex.count; i++)
	{
		int32 v = rows->vertex.items[i];
		int32 before = class_after[v] - 1;
		int32 now = rows->class_id.items[i];

		if (before != NO_CLASS && before != now)
			reject_two_labels(analysis, rows, v, before, now);
		class_after[v] = now + 1;
		poll_at(host, i);
	}
	for (int32 v = 0; v < vertices; v++)
	{
		if (class_after[v] > 0)
			items[count++] = (KnownLabel){v, class_after[v] - 1};
		poll_at(host, v);
	}
	host_release(host, class_after);
	return (Labels){rows->classes, count, items};
}

bool
labelling_calibration(const Labelling *self, Calibration *calibration)
{
	if (self->calibration.count != CALIBRATION_NUMBERS)
		return false;
	memcpy(calibration, self->calibration.items, sizeof(Calibration));
	return calibration->typical_margin >= SMALLEST_WEIGHT && calibration->largest_margin > 0;
}

/* It describes the scores of one setting, and would mislead about any other. */
static void
check_calibration(const Labelling *self)
{
	Calibration calibration;

	if (self->calibration.count == 0)
		return;
	if (!labelling_calibration(self, &calibration) || isnan(self->settings.beta) ||
		self->settings.normalize == NORMALIZE_AUTO || self->settings.readout == READOUT_AUTO)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("option \"calibration\" is damaged, or lacks the settings that it belongs to"),
			errhint(
				"Pass the settings from qdsfm_last_run() or qdsfm_evaluate() whole, or remove \"calibration\" from them."));
}

Labelling *
labelling_begin(FunctionCallInfo fcinfo, const char *function, int beta_position)
{
	Analysis *analysis = analysis_begin(fcinfo, function);
	Labelling *self = palloc0(sizeof(Labelling));

	self->analysis = analysis;
	self->settings.beta = NAN;
	analysis->solver.tolerance = NAN;
	analysis_allow_shards(analysis);
	analysis_add_options(analysis, label_options, &self->settings);
	analysis_add_options(analysis, calibration_option, &self->calibration);
	if (beta_position != NO_BETA_ARGUMENT)
		options_read_argument(analysis->call, beta_position, "beta", analysis->groups);
	analysis_read_options(analysis);
	check_calibration(self);
	return self;
}

void
labelling_load(Labelling *self, LabelUse use)
{
	Analysis *analysis = self->analysis;
	VertexRows *rows = analysis_read_vertices(analysis, 1, &labels_input);

	require_labels(rows);
	analysis->call->labels = rows;
	analysis_load_edges(analysis);
	analysis->call->labels = NULL;
	self->class_ids = rows->class_ids;
	self->labels = distinct_labels(analysis, rows);
	if (self->labels.count > 0)
	{
		check_overlap(analysis, rows, &self->labels);
		check_classes(analysis, rows, &self->labels, use);
	}
	self->spreader =
		spreader_create(analysis->host, analysis->graph, &analysis->solver, &analysis->log);
}

void
labelling_adopt(Labelling *self, const Evaluation *evaluation, int candidate)
{
	Calibration *calibration = palloc(sizeof(Calibration));

	/* Labels of a single class cannot show a prediction to be wrong. */
	bool calibrated = self->labels.classes > 1 &&
					  calibrate_candidate(self->analysis->host, evaluation, candidate, calibration);

	self->settings = evaluation->candidates[candidate].settings;
	self->calibration.items = (double *) calibration;
	self->calibration.count = calibrated ? CALIBRATION_NUMBERS : 0;
}

void
labelling_choose(Labelling *self)
{
	Analysis *analysis = self->analysis;
	SolveLog *log = &analysis->log;

	/* Without a gap, each of the search's solves would run for all its epochs. */
	if (!can_choose_settings(&self->labels, &self->settings) ||
		!method_has_gap(analysis->solver.method))
	{
		self->settings =
			settings_by_rule(analysis->graph, self->spreader, &self->labels, self->settings);
		return;
	}

	Evaluation *evaluation =
		evaluate_settings(analysis->host, analysis->graph, self->spreader, &self->labels,
						  self->settings, analysis->solver.seed, false);

	labelling_adopt(self, evaluation, evaluation->chosen);

	/* The search counts as work done, but the certificate is that of the rows. */
	log->objective = log->gap = 0;
	log->status = SOLVE_CONVERGED;
	log->trace.count = 0;
}
