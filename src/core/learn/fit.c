/*
 * fit.c
 *	  Fit a blend to held-out answers, and measure what it is worth.
 */
#include "core/learn/fit.h"

#include "core/learn/metrics/metrics.h"
#include "core/learn/sample.h"

typedef struct Fit
{
	Host *host;
	const Dataset *dataset;
	Blend *blend;
	SelfTest test;
} Fit;

SelfTest
test_create(Host *host, const Blend *blend)
{
	return (SelfTest){.tallies = NEW_ZEROED(host, Tally, blend->kinds.count + OTHER_WAYS)};
}

static FitRow
describe_way(const Blend *blend, const Answers *answers, const Tally *tally, int64_t way,
			 int32_t tag, double weight)
{
	int64_t kinds = blend->kinds.count;
	FitRow row = tally->tested > 0 ? blend->objective->summarize(answers, tally)
								   : (FitRow){.accuracy = NAN, NAN, NAN};

	row.evidence = way < kinds ? blend->kinds.items[way].name : way == kinds ? "blend" : "guessing";
	row.tag = tag;
	row.weight = way < kinds ? weight : NAN;
	row.tested = tally->tested;
	return row;
}

FitRows
describe_test(Host *host, const SelfTest *test, const Blend *blend, const Answers *answers)
{
	FitRows rows = {0};

	for (int64_t way = 0; way < blend->kinds.count + OTHER_WAYS; way++)
	{
		double weight = 0;

		for (int64_t group = 0; way < blend->kinds.count && group < blend->groups; group++)
			weight += blend->mixes[2 * group].weight[way] / blend->groups;
		VECTOR_PUSH(host, rows,
					describe_way(blend, answers, &test->tallies[way], way, WHOLE_BLEND, weight));
	}
	for (int64_t i = 0; i < test->by_output.count; poll_at(host, i++))
		VECTOR_PUSH(host, rows, test->by_output.items[i]);

	double factor = find_design_factor(host, &test->tested);

	for (int64_t i = 0; i < rows.count; poll_at(host, i++))
		rows.items[i].standard_error *= factor;
	return rows;
}

static void
judge_way(Fit *self, const Examples *examples, int way, const double *score)
{
	const Objective *objective = self->blend->objective;
	Tally of_output = {.tested = examples->count};

	objective->judge(self->host, examples, score, &self->test.tallies[way]);
	if (self->test.by_output.items == NULL)
		return;
	objective->judge(self->host, examples, score, &of_output);
	self->test.by_output
		.items[examples->first_output * (self->blend->kinds.count + OTHER_WAYS) + way] =
		describe_way(self->blend, examples->answers, &of_output, way, examples->first_output, NAN);
}

/* Judge one kind by itself, or with -1 no evidence at all. */
static void
judge_alone(Fit *self, const Examples *examples, int kind, double *score)
{
	Kinds kinds = self->blend->kinds;
	int corrected = kind >= 0 ? kinds_find(kinds, kinds.items[kind].corrects) : -1;
	double start = outputs_compete(self->blend) ? 0 : *examples->mean;
	bool is_tags_odds = !outputs_compete(self->blend) && kind >= 0 && kinds.items[kind].is_log_odds;

	if (is_tags_odds)
		start = log_odds_of_share(start, examples->answers->count);
	for (int64_t i = 0; i < (int64_t) examples->count * examples->outputs; poll_at(self->host, i++))
	{
		const float *evidence = examples->evidence + i * examples->kinds;

		if (kind >= 0 && examples->answers->number != NULL)
			start = *examples->set_mean[i];
		score[i] =
			start + (kind >= 0 ? evidence[kind] : 0) + (corrected >= 0 ? evidence[corrected] : 0);
		if (is_tags_odds)
			score[i] = 1 / (1 + exp(-score[i]));
	}
	judge_way(self, examples, kind >= 0 ? kind : (int) kinds.count + 1, score);
}

static inline bool
is_edgeless_example(const Fit *self, const Examples *all, int32_t example)
{
	return self->blend->has_edgeless_rows &&
		   is_edgeless(self->dataset, self->dataset->answers.vertex[all->truth[example]]);
}

/*
 * What one mix is fitted to, and the kinds in that.  The main one takes the examples in an edge,
 * and overwrites the evidence.  The one for edgeless rows takes all, and the kinds that need no
 * edge.
 */
static Examples
select_examples(Host *host, const Fit *self, const Examples *all, bool for_edgeless, int *kind_of)
{
	Examples part = *all;
	int64_t work = 0;

	part.count = part.kinds = 0;
	part.truth = NEW_ARRAY(host, int32_t, all->count);
	part.candidates = all->candidates != NULL ? NEW_ARRAY(host, ClassList, all->count) : NULL;
	part.kind = NEW_ARRAY(host, Kind, all->kinds);
	part.is_unseen = NEW_ARRAY(host, bool, all->count);
	part.set_mean = NEW_ARRAY(host, const double *, all->count);
	part.estimates = NEW_ZEROED(host, Estimate, all->count);
	for (int kind = 0; kind < all->kinds; kind++)
	{
		const Kind *own = &self->blend->kinds.items[kind];
		bool is_silent = outputs_compete(self->blend) && self->blend->scale[kind] == 0;

		kind_of[part.kinds] = kind;
		part.kind[part.kinds] = *own;
		part.kind[part.kinds].usual_weight =
			for_edgeless ? own->edgeless_weight : own->usual_weight;
		part.kinds += !is_silent && (!for_edgeless || own->needs_no_edge);
	}
	if (for_edgeless)
		part.evidence = NEW_ARRAY(host, float, (int64_t) all->count * all->outputs * part.kinds);
	for (int32_t e = 0; e < all->count; e++)
	{
		if (!for_edgeless && is_edgeless_example(self, all, e))
			continue;
		for (int32_t k = 0; k < all->outputs; k++)
		{
			for (int j = 0; j < part.kinds; j++)
				*evidence_at(&part, part.count, k, j) = *evidence_at(all, e, k, kind_of[j]);
		}
		if (all->candidates != NULL)
			part.candidates[part.count] = all->candidates[e];
		part.is_unseen[part.count] = all->is_unseen[e];
		part.set_mean[part.count] = all->set_mean[e];
		part.truth[part.count++] = all->truth[e];
		poll_after(host, &work, all->outputs);
	}
	return part;
}

/* Write the scores of the examples that the mix is for. */
static void
fit_mix(const Fit *self, const Examples *all, bool for_edgeless, Mix *mix, double *score)
{
	Host *scope = self->host->open_scope(self->host);
	int *kind_of = NEW_ARRAY(scope, int, all->kinds);
	Examples part = select_examples(scope, self, all, for_edgeless, kind_of);
	double *found = NEW_ARRAY(scope, double, (int64_t) part.count *part.outputs);
	Mix fitted = {NEW_ZEROED(scope, double, part.kinds), .bias = mix->bias};

	self->blend->objective->fit(scope, &part, &fitted, found);
	for (int j = 0; j < part.kinds; j++)
		mix->weight[kind_of[j]] = fitted.weight[j];
	fitted.weight = mix->weight;
	*mix = fitted;
	for (int64_t e = 0, next = 0; next < part.count; e++)
	{
		if (all->truth[e] != part.truth[next])
			continue;
		if (is_edgeless_example(self, all, (int32_t) e) == for_edgeless)
		{
			host_copy(scope, score + e * part.outputs, found + next * part.outputs, part.outputs,
					  sizeof(double));
			all->estimates[e] = part.estimates[next];
		}
		next++;
	}
	scope->close_scope(scope);
}

static void
fit_group(Fit *self, Host *host, int32_t group, Examples examples)
{
	Blend *blend = self->blend;
	Mix *mixes = blend->mixes + INT64_C(2) * group;
	double *score = NEW_ARRAY(host, double, (int64_t) examples.count *examples.outputs);
	FitRow *rows = self->test.by_output.items;

	examples.estimates = NEW_ARRAY(host, Estimate, examples.count);
	for (int kind = -1; kind < examples.kinds; kind++)
		judge_alone(self, &examples, kind, score);
	if (blend->has_edgeless_rows)
		fit_mix(self, &examples, true, &mixes[true], score);
	fit_mix(self, &examples, false, &mixes[false], score);
	judge_way(self, &examples, examples.kinds, score);
	if (examples.count > 0)
		blend->objective->record(host, &examples, score, mixes, &self->test.tested);
	for (int kind = 0; rows != NULL && kind < examples.kinds; kind++)
		rows[(int64_t) group * (examples.kinds + OTHER_WAYS) + kind].weight = mixes->weight[kind];
	host_release(host, examples.estimates);
	host_release(host, score);
	host_release(host, examples.evidence);
}

/* Tags are also judged one by one. */
static void
begin_tallies(Fit *self, const Sample *sample)
{
	int64_t ways = self->blend->kinds.count + OTHER_WAYS;
	bool of_tags = self->blend->objective == &tag_objective;

	if (sample->examples > 0)
		self->test.tested = tested_create(self->host, &self->dataset->answers, sample->truth,
										  sample->examples, has_candidates(self->dataset));
	for (int64_t way = 0; way < ways; way++)
	{
		Tally *tally = &self->test.tallies[way];

		*tally = (Tally){sample->examples, .verdicts = self->test.tested.verdicts};
		if (of_tags && way != self->blend->kinds.count)
		{
			tally->verdicts = NEW_ARRAY(self->host, TagVerdict, sample->examples);
			host_copy(self->host, tally->verdicts, self->test.tested.verdicts, sample->examples,
					  sizeof(TagVerdict));
		}
	}
	self->test.by_output.count = of_tags ? self->blend->groups * ways : 0;
	self->test.by_output.items =
		of_tags ? NEW_ARRAY(self->host, FitRow, self->test.by_output.count) : NULL;
}

SelfTest
blend_fit(Host *host, Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total)
{
	const Dataset *dataset = evidence->plan.dataset;
	Host *scope = evidence->host->open_scope(evidence->host);
	Fit self = {host, dataset, blend, .test = test_create(host, blend)};
	Sample sample = sample_create(scope, blend, evidence, log, total, &self.test.ahead_outcome);
	const double *mean = answers_means(scope, &dataset->answers);
	bool can_fit = sample.examples > 0 || dataset->attributes != NULL;

	begin_tallies(&self, &sample);
	for (int32_t group = 0; can_fit && group < blend->groups; group++)
	{
		Examples examples = sample_read(scope, &sample, blend, group);

		examples.mean = mean + group;
		examples.is_dear = is_slow_to_label(dataset) && sample.examples > 0;
		fit_group(&self, scope, group, examples);
	}
	if (sample.looks_ahead)
		self.test.ahead = *sample.scores;
	else
		scope->close_scope(scope);
	return self.test;
}
