/*
 * blend_predictor.c
 *	  Predict by a blend, within the memory at hand.
 */
#include "core/learn/blend_predictor.h"

#include "core/learn/explain.h"
#include "core/learn/nearest_labels.h"
#include "core/learn/sample.h"

/* Find the quickest plan that fits in memory.  If none does, return false, with the smallest. */
static bool
choose_plan(const Blend *blend, const Dataset *dataset, BlendRequest request, EvidencePlan *plan)
{
	const Graph *graph = dataset->graph;
	int64_t to_search =
		nearest_estimate_bytes(graph) + (int64_t) sizeof(Prediction) * graph->vertices;
	int64_t to_fit = sample_estimate_bytes(blend, dataset) + nearest_estimate_bytes(graph);

	*plan = evidence_quickest_plan(dataset, blend->kinds, request.settings);
	do
	{
		int64_t to_apply = blender_estimate_bytes(blend, plan) + request.reserved_bytes;
		int64_t bytes = evidence_estimate_bytes(plan) + SLACK_BYTES +
						larger_count(to_fit, larger_count(to_search, to_apply));

		if ((size_t) bytes <= dataset->host->room(dataset->host))
			return true;
	} while (evidence_narrow_plan(plan));
	return false;
}

static void
drop_unweighted_kinds(Evidence *evidence, const Blend *blend)
{
	for (int kind = 0; kind < blend->kinds.count; kind++)
	{
		evidence->wanted[kind] = blend->kinds.items[kind].is_always_wanted;
		for (int64_t i = 0; i < INT64_C(2) * blend->groups; i++)
			evidence->wanted[kind] |= blend->mixes[i].weight[kind] > 0;
	}
}

void
blend_predictor_release(Predictor *self)
{
	if (self->evidence != NULL)
		self->evidence->host->close_scope(self->evidence->host);
	self->evidence = NULL;
}

static Blender *
blender_for(Predictor *self, SetGroup *group)
{
	Scores *scores = group->sets->fold == NO_FOLD ? self->test->ahead : NULL;
	Evidence *evidence = self->evidence;
	int32_t rows = 0;

	/* Groups with edges of their own come last, so the first evidence is needed no more. */
	if (group->dataset != self->dataset)
	{
		blend_predictor_release(self);
		evidence = evidence_create(group->scope, *self->plan, group->dataset);
		drop_unweighted_kinds(evidence, self->blend);
	}
	if (scores != NULL)
		outcome_add(&self->outcome, self->test->ahead_outcome);
	else
		scores = scores_create(group->scope, evidence, group->sets, group->count, self->log,
							   &self->outcome);
	for (int s = 0; s < group->count; s++)
		rows += group->sets[s].rows;
	return blender_create(group->scope, self->blend, scores, rows, self->log, &self->outcome);
}

static void
visit_scores(Predictor *self, SetGroup *group, ScoreVisitor visit, void *state)
{
	blender_visit_scores(blender_for(self, group), visit, state);
}

static void
predict(Predictor *self, SetGroup *group, Prediction *of_vertex)
{
	blender_predict(blender_for(self, group), of_vertex);
}

static void
explain(Predictor *self, SetGroup *group, Explanation *found)
{
	explain_blend(blender_for(self, group), found);
}

static double
confidence(const Predictor *self, const Prediction *prediction)
{
	(void) self;
	return 1 / (1 + exp(prediction->runner_up - prediction->score));
}

static const PredictorMethods methods = {visit_scores, predict, explain, confidence};

static BlendObstacle
find_obstacle(const Dataset *dataset, BlendRequest request)
{
	Readout readout = request.settings.readout;

	if (readout != READOUT_AUTO && readout != READOUT_BLEND)
		return OBSTACLE_READOUT;
	if (!method_has_gap(dataset->solver->settings.method))
		return OBSTACLE_METHOD;
	if (request.saved == NULL && dataset->attributes == NULL &&
		(dataset->answers.count < FEWEST_TO_FIT || dataset->answers.outputs < 2))
		return OBSTACLE_LABELS;
	return OBSTACLE_NONE;
}

BlendObstacle
blend_predictor(Predictor *predictor, const Dataset *dataset, BlendRequest request, SolveLog *log)
{
	BlendObstacle obstacle = find_obstacle(dataset, request);

	if (obstacle != OBSTACLE_NONE)
		return obstacle;

	Host *host = dataset->host;
	bool may_give_way = request.settings.readout == READOUT_AUTO;
	Blend *blend = request.saved != NULL ? request.saved : blend_create(host, dataset);
	EvidencePlan *plan = NEW_ARRAY(host, EvidencePlan, 1);

	request.settings.readout = READOUT_BLEND;
	request.settings = settings_by_rule(dataset->solver, &dataset->answers, request.settings);
	if (!choose_plan(blend, dataset, request, plan) && may_give_way)
		return OBSTACLE_MEMORY;

	Predictor self = {&methods, dataset, request.settings, log, .blend = blend, .plan = plan};
	SolveLog untraced = {0};

	self.evidence = evidence_create(host, *plan, dataset);
	self.test = NEW_ARRAY(host, SelfTest, 1);
	if (request.saved != NULL)
		*self.test = test_create(host, blend);
	else if (request.reports_fit)
		*self.test = blend_fit(host, blend, self.evidence, log, &self.outcome);
	else
		*self.test = blend_fit(host, blend, self.evidence, &untraced, NULL);
	solve_log_add(log, &untraced);
	if (request.saved == NULL && dataset->attributes == NULL && self.test->tallies->tested == 0)
	{
		blend_predictor_release(&self);
		return OBSTACLE_LABELS;
	}
	drop_unweighted_kinds(self.evidence, blend);
	*predictor = self;
	return OBSTACLE_NONE;
}
