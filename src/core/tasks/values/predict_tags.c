/*
 * predict_tags.c
 *	  Give each row a probability for each tag, by a logistic blend of the evidence.
 *
 * That is the softmax of two classes, of which the first has no evidence.  The second has the log
 * odds of the tag among all known rows, and what each kind would add to those.
 */
#include "core/tasks/values/predict_tags.h"

#include "core/tasks/values/value_evidence.h"

#define INPUTS (VALUE_KINDS + 1)
#define BASE_RATE VALUE_KINDS

/* A tag starts from this multiple of usual_value_weights, since its inputs are damped. */
#define USUAL_MULTIPLE 1.5

#define WEIGHT_FIRMNESS 1.0
#define BASE_RATE_FIRMNESS 5.0
#define LEAST_GAIN 1e-3

/* There is a tally for each kind, and then these two. */
#define OF_BLEND VALUE_KINDS
#define OF_GUESSING (VALUE_KINDS + 1)
#define TALLIES (VALUE_KINDS + 2)

typedef struct Tagging
{
	const ValueTask *task;
	Shortlist *list;
	FitRows *fit;
	bool has_edgeless_rows;
	TagTally tallies[TALLIES];
	double mean_weight[VALUE_KINDS];

	/* For the tag in hand. */
	double base_odds; /* as a logarithm */
	double per_change;
	double parameters[2][INPUTS + 2]; /* for rows in an edge, and for those in none */
} Tagging;

/* Near the base rate p, a change e in the probability adds e / (p (1 - p)) to the log odds. */
static inline void
find_inputs(const Tagging *self, const OutputEvidence *evidence, Subject subject, bool edgeless,
			double *input)
{
	for (int kind = 0; kind < VALUE_KINDS; kind++)
	{
		double change = self->per_change * subject_score(evidence, subject, kind, edgeless);

		input[kind] = copysign(log(1 + fabs(change)), change);
	}
	input[BASE_RATE] = self->base_odds;
}

static inline bool
has_tag(const OutputEvidence *evidence, int32_t example)
{
	return answer_output(evidence->task->answers, evidence->folds->answer[example],
						 evidence->output) > 0;
}

static void
fit_blend(Tagging *self, const OutputEvidence *evidence, bool edgeless)
{
	Host *scope = self->task->host->open_scope(self->task->host);
	int32_t tested = evidence->folds->tested;
	double *inputs = NEW_ZEROED(scope, double, INT64_C(2) * INPUTS * tested);
	int32_t *truth = NEW_ARRAY(scope, int32_t, tested);
	double *parameters = self->parameters[edgeless];
	WeightPrior priors[INPUTS] = {[BASE_RATE] = {1, BASE_RATE_FIRMNESS}};
	Examples examples = {0, 2, INPUTS, inputs, truth, .priors = priors};

	for (int kind = 0; kind < VALUE_KINDS; kind++)
		priors[kind] =
			(WeightPrior){USUAL_MULTIPLE * usual_value_weights[edgeless][kind], WEIGHT_FIRMNESS};
	for (int i = 0; i < INPUTS + 2; i++)
		parameters[i] = i < INPUTS ? priors[i].usual : 0;
	for (int32_t e = 0; e < tested; e++)
	{
		if (!is_example_for(evidence, e, edgeless))
			continue;
		find_inputs(self, evidence, example_subject(evidence, e), edgeless,
					inputs + (INT64_C(2) * examples.count + 1) * INPUTS);
		truth[examples.count++] = has_tag(evidence, e);
	}
	softmax_fit(scope, &examples, LEAST_GAIN, parameters);
	scope->close_scope(scope);
}

static double
probability_of(const Tagging *self, const OutputEvidence *evidence, Subject subject)
{
	bool edgeless = subject_is_edgeless(evidence, subject);
	const double *parameters = self->parameters[edgeless];
	double odds = parameters[INPUTS + 1] - parameters[INPUTS];
	double input[INPUTS];

	find_inputs(self, evidence, subject, edgeless, input);
	for (int i = 0; i < INPUTS; i++)
		odds += parameters[i] * input[i];
	return 1 / (1 + exp(-odds));
}

static void
offer_tag(void *state, const OutputEvidence *evidence, Subject subject)
{
	const Tagging *self = state;

	shortlist_offer(self->list, subject.row,
					(Ranked){probability_of(self, evidence, subject), evidence->output});
}

static bool
is_tallied(const Tagging *self, int way)
{
	return way >= VALUE_KINDS || value_kind_is_available(self->task->graph, way);
}

static void
describe_tag(Tagging *self, const OutputEvidence *evidence)
{
	for (int32_t e = 0; e < evidence->folds->tested; e++)
	{
		Subject subject = example_subject(evidence, e);
		bool is_true = has_tag(evidence, e);

		for (int kind = 0; kind < VALUE_KINDS; kind++)
			tag_tally_add(&self->tallies[kind], e,
						  evidence->mean + score_alone(evidence, subject, kind), is_true);
		tag_tally_add(&self->tallies[OF_BLEND], e, probability_of(self, evidence, subject),
					  is_true);
		tag_tally_add(&self->tallies[OF_GUESSING], e, evidence->mean, is_true);
	}
	for (int way = 0; way < TALLIES; way++)
	{
		double weight = way < VALUE_KINDS ? self->parameters[false][way] : NAN;

		if (way < VALUE_KINDS)
			self->mean_weight[way] += weight / self->task->answers->outputs;
		if (is_tallied(self, way))
			VECTOR_PUSH(self->task->host, *self->fit,
						tag_tally_end_tag(&self->tallies[way], evidence->output, weight));
	}
}

static void
blend_tag(void *state, const OutputEvidence *evidence)
{
	Tagging *self = state;
	double known = self->task->answers->count;

	/* Never 0 or 1. */
	double rate = (evidence->mean * known + 0.5) / (known + 1);

	self->base_odds = log(rate / (1 - rate));
	self->per_change = 1 / (rate * (1 - rate));
	fit_blend(self, evidence, false);
	if (self->has_edgeless_rows)
		fit_blend(self, evidence, true);
	describe_tag(self, evidence);
	visit_subjects(evidence, offer_tag, self);
}

void
predict_tags(const ValueTask *task, Shortlist *list, FitRows *fit)
{
	Host *host = task->host;
	ValueFolds folds = value_folds_deal(host, task);
	Tagging self = {task, list, fit,
					.has_edgeless_rows = any_row_is_edgeless(
						host, task->attributes, solver_degrees(&task->settings, task->graph))};

	for (int way = 0; way < TALLIES; way++)
	{
		const char *name = way == OF_BLEND		? FIT_OF_BLEND
						   : way == OF_GUESSING ? FIT_OF_GUESSING
												: value_kind_names[way];

		self.tallies[way] = tag_tally_create(host, name, folds.tested);
		if (is_tallied(&self, way))
			VECTOR_PUSH(host, *fit, (FitRow){0});
	}
	gather_value_evidence(task, &folds, blend_tag, &self);
	for (int way = 0, next = 0; way < TALLIES; way++)
	{
		if (is_tallied(&self, way))
			fit->items[next++] =
				tag_tally_end(&self.tallies[way], way < VALUE_KINDS ? self.mean_weight[way] : NAN);
	}
	shortlist_finish(list);
}
