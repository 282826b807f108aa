/*
 * predict_tags.c
 *	  Give each row a probability for each tag, by a logistic blend of the evidence.
 *
 * That is the softmax of two classes, of which the first has no evidence.  The second has the log
 * odds of the tag among all known rows, and what each kind would add to those.
 *
 * That takes a pass over all the rows for each tag, so only the commonest are modelled so.
 */
#include "core/tasks/values/predict_tags.h"

#include "core/tasks/values/rare_tags.h"
#include "core/tasks/values/value_evidence.h"

/* The commonest few tags get a model, and so do more if each has enough known rows. */
#define FEWEST_MODELS 8
#define MOST_MODELS 32
#define FEWEST_ROWS_FOR_MODEL 5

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
	const ValueTask *task; /* whose outputs are the modelled tags */
	const int32_t *tag_of;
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

	shortlist_offer(
		self->list, subject.row,
		(Ranked){probability_of(self, evidence, subject), self->tag_of[evidence->output]});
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
			VECTOR_PUSH(
				self->task->host, *self->fit,
				tag_tally_end_tag(&self->tallies[way], self->tag_of[evidence->output], weight));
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

/* The tags that get a model, in order.  There must be enough of them to fill every row's list. */
static int32_t *
choose_modelled(Host *host, const Answers *answers, int32_t list_length, int32_t *count)
{
	Ranked *commonest = NEW_ARRAY(host, Ranked, answers->outputs);
	int32_t *chosen = NEW_ARRAY(host, int32_t, answers->outputs);

	rank_values(host, commonest, answers_means(host, answers), answers->outputs);
	for (*count = 0; *count < answers->outputs; poll_at(host, (*count)++))
	{
		bool is_rare = round(commonest[*count].value * answers->count) < FEWEST_ROWS_FOR_MODEL;

		if (*count >= larger_count(list_length, is_rare ? FEWEST_MODELS : MOST_MODELS))
			break;
		chosen[*count] = commonest[*count].index;
	}
	sort_integers(host, chosen, *count);
	host_release(host, commonest);
	return chosen;
}

/* The answers with each tag renumbered, and without those whose new number is negative. */
static Answers
select_tags(Host *host, const Answers *answers, const int32_t *new_number, int32_t outputs)
{
	Answers selected = *answers;
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) answers->count + 1);
	int32_t *tag = NEW_ARRAY(host, int32_t, answers->start[answers->count]);
	int64_t kept = 0;

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		for (int64_t j = answers->start[i]; j < answers->start[i + 1]; poll_at(host, j++))
		{
			tag[kept] = new_number[answers->tag[j]];
			kept += tag[kept] >= 0;
		}
		start[i + 1] = kept;
	}
	selected.outputs = outputs;
	selected.start = start;
	selected.tag = tag;
	return selected;
}

typedef struct SplitTags
{
	Answers modelled; /* numbered anew */
	const int32_t *tag_of;
	Answers rare;
} SplitTags;

static SplitTags
split_tags(Host *host, const Answers *answers, int32_t list_length)
{
	int32_t count;
	SplitTags split = {*answers, .tag_of = choose_modelled(host, answers, list_length, &count)};

	if (count == answers->outputs)
		return split;

	int32_t *number = NEW_ARRAY(host, int32_t, answers->outputs);

	for (int32_t tag = 0, next = 0; tag < answers->outputs; poll_at(host, tag++))
		number[tag] = next < count && split.tag_of[next] == tag ? next++ : -1;
	split.modelled = select_tags(host, answers, number, count);
	for (int32_t tag = 0; tag < answers->outputs; poll_at(host, tag++))
		number[tag] = number[tag] < 0 ? tag : -1;
	split.rare = select_tags(host, answers, number, answers->outputs);
	host_release(host, number);
	return split;
}

/* Only the blend predicts these, and so every other way misses them all. */
static void
add_rare_tags(Tagging *self, const Answers *answers, const ValueFolds *folds)
{
	ValueTask rare = *self->task;
	const int64_t *start = answers->start;

	rare.answers = answers;
	predict_rare_tags(&rare, folds, self->list, &self->tallies[OF_BLEND]);
	for (int way = 0; way < TALLIES; way++)
	{
		for (int32_t e = 0; way != OF_BLEND && e < folds->tested; e++)
			self->tallies[way].of_tag.wrong +=
				start[folds->answer[e] + 1] - start[folds->answer[e]];
		tag_tally_end_tag(&self->tallies[way], WHOLE_BLEND, NAN);
	}
}

void
predict_tags(const ValueTask *task, Shortlist *list, FitRows *fit)
{
	Host *host = task->host;
	ValueFolds folds = value_folds_deal(host, task);
	SplitTags split = split_tags(host, task->answers, list->length);
	ValueTask common = *task;
	Tagging self = {&common, split.tag_of, list, fit,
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
	common.answers = &split.modelled;
	gather_value_evidence(&common, &folds, blend_tag, &self);
	if (split.rare.outputs > 0)
		add_rare_tags(&self, &split.rare, &folds);
	for (int way = 0, next = 0; way < TALLIES; way++)
	{
		if (is_tallied(&self, way))
			fit->items[next++] =
				tag_tally_end(&self.tallies[way], way < VALUE_KINDS ? self.mean_weight[way] : NAN);
	}
	shortlist_finish(list);
}
