/*
 * blend_predictor.c
 *	  Predict by a blend, within the memory at hand.
 */
#include "core/learn/blend_predictor.h"

#include "core/learn/explain.h"
#include "core/learn/nearest_labels.h"
#include "core/learn/sample.h"

/* Up to so many incidences and rows, times classes, all the classes can be scored in a blink. */
#define QUICK_WORK 4e6

/* Only edges that are made from the vectors can bring them into a search for candidates. */
static bool
has_unheard_vectors(const Dataset *dataset)
{
	bool found = false;

	for (int64_t a = 0; !dataset->edges_are_made && a < dataset->attributes->list.count; a++)
		found |= dataset->attributes->list.items[a].kind == ATTRIBUTE_VECTOR;
	return found;
}

bool
can_have_candidates(const Dataset *dataset)
{
	return answers_are_classes(&dataset->answers) && dataset->answers.outputs > CANDIDATES &&
		   (dataset->graph->hypergraph != NULL ||
			dataset->answers.outputs <= MOST_CLASSES_IN_SHARDS);
}

static Scoring
quickest_scoring(const Dataset *dataset, Targets targets)
{
	const Attributes *attributes = dataset->attributes;
	int32_t classes = dataset->answers.outputs;
	double size = (double) dataset->graph->size.incidences +
				  (attributes != NULL ? 10.0 * attributes->rows : 0);

	/* A negative target would reach beyond the candidates. */
	if (!can_have_candidates(dataset) || size * classes <= QUICK_WORK ||
		targets == TARGETS_BALANCED || targets == TARGETS_SIGNED)
		return SCORE_ALL;
	if (classes <= MOST_CLASSES_TO_SCORE || (attributes != NULL && has_unheard_vectors(dataset)))
		return SCORE_ALL;
	return SCORE_CANDIDATES;
}

/* Find the quickest plan that fits in memory.  If none does, return false, with the smallest. */
static bool
choose_plan(const Blend *blend, const Dataset *dataset, BlendRequest request, EvidencePlan *plan)
{
	const Graph *graph = dataset->graph;
	int64_t to_search =
		nearest_estimate_bytes(graph) + (int64_t) sizeof(Prediction) * graph->vertices;
	int64_t to_fit = sample_estimate_bytes(blend, dataset) + nearest_estimate_bytes(graph);

	request.settings.readout = READOUT_BLEND;
	if (has_candidates(dataset) && request.settings.targets == TARGETS_AUTO)
		request.settings.targets = TARGETS_SHARE;
	*plan = evidence_quickest_plan(
		dataset, blend->kinds,
		settings_by_rule(dataset->solver, &dataset->answers, request.settings));
	do
	{
		int64_t to_apply = blender_estimate_bytes(blend, plan) + request.reserved_bytes;
		int64_t bytes =
			evidence_estimate_bytes(plan, larger_count(to_fit, larger_count(to_search, to_apply))) +
			SLACK_BYTES;

		if ((size_t) bytes <= dataset->host->room(dataset->host))
			return true;
	} while (evidence_narrow_plan(plan));
	return false;
}

/* Make the best blend for which a plan fits.  If there is none, return false, with the smallest. */
static bool
choose_blend(Dataset *dataset, BlendRequest request, Blend **blend, EvidencePlan *plan)
{
	*blend = request.saved;
	if (request.saved != NULL)
		return choose_plan(request.saved, dataset, request, plan);
	for (dataset->scoring = quickest_scoring(dataset, request.settings.targets);;)
	{
		*blend = blend_create(dataset->host, dataset);
		if (choose_plan(*blend, dataset, request, plan))
			return true;
		if (kinds_find((*blend)->kinds, "trees") >= 0)
			dataset->trees = TREES_LACK_ROOM;
		else if (dataset->scoring != SCORE_AS_RELEASED)
			dataset->scoring = has_candidates(dataset) ? SCORE_ALL : SCORE_AS_RELEASED;
		else
			return false;
	}
}

/* Must there be a solve from all the answers to report, even if it has no weight? */
static bool
owes_a_solve(const Dataset *dataset)
{
	const SolverSettings *settings = &dataset->solver->settings;

	return !is_slow_to_label(dataset) || settings->trace || !isnan(settings->tolerance);
}

/* Returns whether any is left whose solves are certified. */
static bool
drop_unweighted_kinds(Evidence *evidence, const Blend *blend)
{
	bool certifies = false;

	for (int kind = 0; kind < blend->kinds.count; kind++)
	{
		evidence->wanted[kind] =
			blend->kinds.items[kind].is_always_wanted && owes_a_solve(evidence->plan.dataset);
		for (int64_t i = 0; i < INT64_C(2) * blend->groups; i++)
			evidence->wanted[kind] |= blend->mixes[i].weight[kind] > 0;
		certifies |= evidence->wanted[kind] && blend->kinds.items[kind].producer->is_certified;
	}
	return certifies;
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
	blender_visit_scores(blender_for(self, group), self->best_wanted, visit, state);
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
blend_predictor(Predictor *predictor, Dataset *dataset, BlendRequest request, SolveLog *log)
{
	BlendObstacle obstacle = find_obstacle(dataset, request);

	if (obstacle != OBSTACLE_NONE)
		return obstacle;

	Host *host = dataset->host;
	EvidencePlan *plan = NEW_ARRAY(host, EvidencePlan, 1);
	Blend *blend;

	if (!choose_blend(dataset, request, &blend, plan) && request.settings.readout == READOUT_AUTO)
		return OBSTACLE_MEMORY;

	Predictor self = {
		&methods,		dataset,	 plan->spread, log, .best_wanted = dataset->answers.outputs,
		.blend = blend, .plan = plan};
	SolveLog untraced = {0};
	Outcome of_fit = {0};

	self.evidence = evidence_create(host, *plan, dataset);
	self.test = NEW_ARRAY(host, SelfTest, 1);
	if (request.saved != NULL)
		*self.test = test_create(host, blend);
	else if (request.reports_fit)
		*self.test = blend_fit(host, blend, self.evidence, log, &self.outcome);
	else
		*self.test = blend_fit(host, blend, self.evidence, &untraced,
							   owes_a_solve(dataset) ? NULL : &of_fit);
	solve_log_add(log, &untraced);
	if (request.saved == NULL && dataset->attributes == NULL && self.test->tested.count == 0)
	{
		blend_predictor_release(&self);
		dataset->scoring = SCORE_ALL;
		return OBSTACLE_LABELS;
	}
	if (!drop_unweighted_kinds(self.evidence, blend))
		outcome_add(&self.outcome, of_fit);
	*predictor = self;
	return OBSTACLE_NONE;
}
