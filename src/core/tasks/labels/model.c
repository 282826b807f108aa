/*
 * model.c
 *	  All that decides the labels: a blend of evidence, or else a single setting.
 */
#include "core/tasks/labels/model.h"

#include "core/tasks/labels/choose.h"
#include "core/tasks/labels/evidence/nearest.h"
#include "core/tasks/labels/folds.h"

/* Find the quickest plan that fits in memory.  If none does, return false, with the smallest. */
static bool
choose_plan(const LabelSolver *solver, const Labels *labels, LabelSettings settings,
			int64_t reserved, EvidencePlan *plan)
{
	const Graph *graph = solver->graph;
	int64_t to_search =
		nearest_estimate_bytes(graph) + (int64_t) sizeof(Prediction) * graph->vertices;
	int64_t to_fit = blend_fit_estimate_bytes(solver, labels) + nearest_estimate_bytes(graph);

	*plan = evidence_quickest_plan(solver, labels, settings);
	do
	{
		int64_t to_apply = blender_estimate_bytes(solver, labels, plan->kernel->lanes) + reserved;
		int64_t bytes = evidence_estimate_bytes(solver, labels, *plan) + SLACK_BYTES +
						larger_count(to_fit, larger_count(to_search, to_apply));

		if ((size_t) bytes <= solver->host->room(solver->host))
			return true;
	} while (evidence_narrow_plan(plan));
	return false;
}

static BlendObstacle
find_obstacle(const LabelModel *model, const LabelSolver *solver, const Labels *labels)
{
	Readout readout = model->settings.readout;

	if (readout != READOUT_AUTO && readout != READOUT_BLEND)
		return OBSTACLE_READOUT;
	if (!method_has_gap(solver->settings.method))
		return OBSTACLE_METHOD;
	if (model->blend == NULL && solver->attributes == NULL &&
		(labels->count < FEWEST_TO_BLEND || labels->classes < 2))
		return OBSTACLE_LABELS;
	return OBSTACLE_NONE;
}

static void
keep_weighted(Evidence *evidence, const Blend *blend)
{
	double weight[EVIDENCE_KINDS];

	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
		weight[kind] =
			blend->weight[kind] + (blend->edgeless != NULL ? blend->edgeless->weight[kind] : 0);
	evidence_keep_weighted(evidence, weight);
}

BlendObstacle
model_make_blend(LabelModel *model, LabelSolver *solver, const Labels *labels, int64_t reserved,
				 SolveLog *log, Outcome *total)
{
	BlendObstacle obstacle = find_obstacle(model, solver, labels);

	if (obstacle != OBSTACLE_NONE)
		return obstacle;

	LabelModel made = *model;
	EvidencePlan plan;

	made.settings.readout = READOUT_BLEND;
	made.settings = settings_by_rule(solver, labels, made.settings);
	if (!choose_plan(solver, labels, made.settings, reserved, &plan) &&
		model->settings.readout == READOUT_AUTO)
		return OBSTACLE_MEMORY;

	Host *scope = solver->host->open_scope(solver->host);

	made.evidence = evidence_create(scope, solver, labels, made.settings, plan,
									made.blend != NULL ? made.blend->weight : NULL);
	if (made.blend == NULL)
	{
		made.blend = blend_create(scope, solver, labels->classes);
		made.score = blend_fit(made.blend, made.evidence, log, total);
		if (made.score.tested == 0 && solver->attributes == NULL)
		{
			scope->close_scope(scope);
			return OBSTACLE_LABELS;
		}
	}
	keep_weighted(made.evidence, made.blend);
	*model = made;
	return OBSTACLE_NONE;
}

Predictions
model_predict(const LabelModel *model, LabelSolver *solver, const Labels *labels, SolveLog *log)
{
	if (model->blend == NULL)
		return predict_labels(solver, labels, model->settings, log);

	Predictions found = predictions_begin(solver->host, solver->graph, labels);
	Host *scope = solver->host->open_scope(solver->host);

	blender_predict(blender_for_all(scope, model->blend, model->evidence, log, &found.outcome),
					found.of, log);
	scope->close_scope(scope);
	return found;
}

/* One fold's labelled vertices, and what is known without them. */
typedef struct HeldOut
{
	Host *scope;
	Fold fold;
	int32_t rows;
	int32_t *vertex;
} HeldOut;

static HeldOut
hold_out(LabelSolver *solver, const Labels *labels, const int32_t *fold_of, int32_t number)
{
	Host *scope = solver->host->open_scope(solver->host);
	HeldOut held = {scope, fold_create(scope, solver, labels, fold_of, number), 0,
					NEW_ARRAY(scope, int32_t, labels->count / FOLDS + 1)};

	for (int32_t i = 0; i < labels->count; poll_at(scope, i++))
	{
		if (fold_of[i] == number)
			held.vertex[held.rows++] = labels->items[i].vertex;
	}
	return held;
}

static Blender *
blender_for_fold(const LabelModel *model, const HeldOut *held, SolveLog *log, Outcome *total)
{
	LabelSet set = {&held->fold.training, .nearest = held->fold.nearest};

	return blender_create(held->scope, model->blend, model->evidence, set, held->vertex, held->rows,
						  log, total);
}

static void
predict_fold(const LabelModel *model, LabelSolver *solver, const HeldOut *held,
			 Predictions *predictions, SolveLog *log)
{
	if (model->blend == NULL)
	{
		Predictions all = predict_labels(solver, &held->fold.training, model->settings, log);

		outcome_add(&predictions->outcome, all.outcome);
		for (int32_t row = 0; row < held->rows; poll_at(held->scope, row++))
			predictions->of[held->vertex[row]] = all.of[held->vertex[row]];
		host_release(solver->host, all.of);
		return;
	}

	Prediction *found = NEW_ARRAY(held->scope, Prediction, held->rows);

	for (int32_t row = 0; row < held->rows; poll_at(held->scope, row++))
		found[row] = NO_PREDICTION;
	blender_predict(blender_for_fold(model, held, log, &predictions->outcome), found, log);
	for (int32_t row = 0; row < held->rows; poll_at(held->scope, row++))
		predictions->of[held->vertex[row]] = found[row];
}

void
model_hold_out(const LabelModel *model, LabelSolver *solver, const Labels *labels,
			   Predictions *predictions, SolveLog *log)
{
	int32_t *fold_of = deal_folds(solver->host, labels, FOLDS, solver->settings.seed);

	for (int32_t number = 0; number < FOLDS; number++)
	{
		HeldOut held = hold_out(solver, labels, fold_of, number);

		if (held.rows > 0)
			predict_fold(model, solver, &held, predictions, log);
		held.scope->close_scope(held.scope);
	}
	host_release(solver->host, fold_of);
}

/* Passes a single setting's scores on to a ScoreVisitor. */
typedef struct ScoreReader
{
	ScoreVisitor visit;
	void *state;
	const HeldOut *held; /* NULL for all the vertices */
	Readout readout;
	Readouts *readouts;
	double *held_scores;
} ScoreReader;

static void
read_class(void *state, const ClassScores *scores)
{
	const ScoreReader *self = state;
	const HeldOut *held = self->held;

	readouts_update(self->readouts, scores->x);

	ScoreColumn column = {scores->class_id, self->readouts->graph->vertices, NULL,
						  readouts_flatten(self->readouts, self->readout)};

	if (held != NULL)
	{
		for (int32_t row = 0; row < held->rows; poll_at(held->scope, row++))
			self->held_scores[row] = column.score[held->vertex[row]];
		column = (ScoreColumn){scores->class_id, held->rows, held->vertex, self->held_scores};
	}
	self->visit(self->state, &column);
}

static void
read_setting(Host *host, const LabelModel *model, LabelSolver *solver, const Labels *labels,
			 ScoreReader reader, SolveLog *log, Outcome *total)
{
	reader.readout = model->settings.readout;
	reader.readouts = readouts_create(host, solver->graph, NULL);
	reader.held_scores = reader.held != NULL ? NEW_ARRAY(host, double, reader.held->rows) : NULL;
	spread_labels(solver, &(Spread){labels, model->settings, read_class, .state = &reader}, 1, log,
				  total);
}

void
model_visit_scores(const LabelModel *model, LabelSolver *solver, const Labels *labels,
				   ScoreVisitor visit, void *state, SolveLog *log, Outcome *total)
{
	Host *scope = solver->host->open_scope(solver->host);

	if (model->blend != NULL)
		blender_visit_scores(blender_for_all(scope, model->blend, model->evidence, log, total),
							 visit, state, log);
	else
		read_setting(scope, model, solver, labels, (ScoreReader){visit, .state = state}, log,
					 total);
	scope->close_scope(scope);
}

void
model_visit_held_out_scores(const LabelModel *model, LabelSolver *solver, const Labels *labels,
							ScoreVisitor visit, void *state, SolveLog *log, Outcome *total)
{
	int32_t *fold_of = deal_folds(solver->host, labels, FOLDS, solver->settings.seed);

	for (int32_t number = 0; number < FOLDS; number++)
	{
		HeldOut held = hold_out(solver, labels, fold_of, number);

		if (held.rows > 0 && model->blend != NULL)
			blender_visit_scores(blender_for_fold(model, &held, log, total), visit, state, log);
		else if (held.rows > 0)
			read_setting(held.scope, model, solver, &held.fold.training,
						 (ScoreReader){visit, state, .held = &held}, log, total);
		held.scope->close_scope(held.scope);
	}
	host_release(solver->host, fold_of);
}

double
model_confidence(const LabelModel *model, const Prediction *prediction)
{
	if (prediction->class_id == NO_CLASS || (model->blend == NULL && !model->calibrated))
		return NAN;
	if (prediction->given)
		return 1;
	return model->blend != NULL ? blend_confidence(prediction)
								: confidence(&model->calibration, prediction);
}
