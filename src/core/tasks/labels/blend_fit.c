/*
 * blend_fit.c
 *	  Fit a blend to held-out labels, and measure what it is worth.
 */
#include "core/tasks/labels/blend_fit.h"

#include "core/tasks/labels/evidence/guesses.h"
#include "core/tasks/labels/evidence/nearest.h"
#include "core/tasks/labels/folds.h"
#include "core/tasks/labels/overfit.h"

/* Stop running folds once this many labels are tested, or the second if a fold is slow to solve. */
#define ENOUGH_TESTED 1000
#define ENOUGH_TESTED_SLOWLY 400
#define SLOW_FOLD 2e6 /* incidences times classes */

/* With many classes, keep the examples times the classes below this, but test a fair number. */
#define MOST_CELLS 2000000
#define FEWEST_EXAMPLES 200

/* The fit ends this near its least loss. */
#define LEAST_GAIN 1e-4

/* The evidence at held-out vertices, from the labels that were left. */
typedef struct Sample
{
	Host *host;
	const Evidence *evidence;
	int32_t classes;
	int32_t count;
	int32_t hopeless; /* labels left out because no training label was of their class */
	int32_t *vertex;
	int32_t *truth;
	double *scores; /* as Examples has them */

	/* The folds that have examples. */
	int set_count;
	LabelSet sets[FOLDS];
	int32_t first_example[FOLDS + 1];
} Sample;

static inline double *
score_at(const Sample *self, int32_t example, int32_t class_id, int position)
{
	return self->scores + ((int64_t) example * self->classes + class_id) * self->evidence->count +
		   position;
}

/* The most labels in a fold.  Folds are run until there are this many, or ENOUGH_TESTED. */
static int32_t
largest_fold(const Labels *labels)
{
	return (int32_t) clamped((double) MOST_CELLS / 2 / labels->classes, FEWEST_EXAMPLES,
							 MOST_HELD_OUT);
}

static int32_t
most_examples(const LabelSolver *solver, const Labels *labels)
{
	int32_t fold = largest_fold(labels);
	int32_t most = solver->attributes != NULL
					   ? (int32_t) larger_count(labels->count, FEWEST_EXAMPLES)
					   : labels->count;

	return (int32_t) smaller_count(most, fold + smaller_count(fold, ENOUGH_TESTED));
}

static void
take_scores(void *state, const BlockEvidence *found)
{
	const Sample *self = state;
	const Block *block = found->block;
	double unit = self->evidence->unit[self->evidence->kinds[found->position]];

	for (int lane = 0; lane < block->count; lane++)
	{
		const int32_t *bounds = self->first_example + block_set(block, lane);
		int32_t class_id = block_class(block, lane);

		for (int32_t e = bounds[0]; e < bounds[1]; e++)
			*score_at(self, e, class_id, found->position) =
				unit * LANE(found->score[self->vertex[e]], lane);
	}
}

static int32_t *
count_classes(Host *host, const Labels *labels)
{
	int32_t *size = NEW_ZEROED(host, int32_t, labels->classes);

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		size[labels->items[i].class_id]++;
	return size;
}

/* A class's only label cannot be predicted, and would teach the fit to distrust all evidence. */
static void
add_examples(Sample *self, Host *scope, const Fold *fold)
{
	const int32_t *trained = count_classes(scope, &fold->training);

	for (int32_t i = 0; i < fold->held_out.count; i++)
	{
		KnownLabel label = fold->held_out.items[i];

		self->hopeless += trained[label.class_id] == 0;
		if (trained[label.class_id] == 0)
			continue;
		self->vertex[self->count] = label.vertex;
		self->truth[self->count++] = label.class_id;
	}
	if (self->count == self->first_example[self->set_count])
		return;
	self->sets[self->set_count++] = (LabelSet){&fold->training, .nearest = fold->nearest};
	self->first_example[self->set_count] = self->count;
}

static void
gather_sample(Sample *self, Host *scope, Evidence *evidence, SolveLog *log, Outcome *total)
{
	Columns columns = evidence_columns(evidence, self->sets, self->set_count);

	complete_sets(scope, evidence, self->sets, self->set_count);
	evidence_gather(evidence,
					&(EvidenceQuery){columns, 0, count_blocks(columns), take_scores, self}, log,
					total);
}

/* Returns false, and gathers nothing, if there is too little to fit to. */
static bool
run_folds(Sample *self, Evidence *evidence, SolveLog *log, Outcome *total)
{
	const Labels *labels = evidence->labels;
	Host *scope = self->host->open_scope(self->host);
	int32_t count = (int32_t) larger_count(FOLDS, labels->count / largest_fold(labels) + 1);
	bool slow = (double) evidence->graph->size.incidences * labels->classes >= SLOW_FOLD;
	int64_t enough =
		smaller_count(largest_fold(labels), slow ? ENOUGH_TESTED_SLOWLY : ENOUGH_TESTED);
	int32_t *fold_of = deal_folds(scope, labels, count, evidence->spread.solver->settings.seed);
	Fold *folds = NEW_ARRAY(scope, Fold, FOLDS);

	for (int32_t number = 0; number < FOLDS && self->count < enough; number++)
	{
		folds[number] = fold_create(scope, evidence->spread.solver, labels, fold_of, number);
		add_examples(self, scope, &folds[number]);
	}

	bool can_fit = self->count >= FEWEST_TO_BLEND && self->classes > 1;

	if (can_fit)
		gather_sample(self, scope, evidence, log, total);
	scope->close_scope(scope);
	return can_fit;
}

/* Centre and scale one kind's scores, as a Blender will.  Returns the scale: the median length. */
static double
adjust_kind(const Sample *self, int position)
{
	Moments *moments = NEW_ZEROED(self->host, Moments, self->count);
	Ranked *lengths = NEW_ARRAY(self->host, Ranked, self->count);
	int32_t found = 0;
	int64_t work = 0;

	for (int32_t e = 0; e < self->count; e++)
	{
		for (int32_t k = 0; k < self->classes; k++)
			moments_add(&moments[e], *score_at(self, e, k, position));
		lengths[found] = (Ranked){moments_length(moments[e], self->classes), e};
		found += lengths[found].value > SMALLEST_SCALE;
		poll_after(self->host, &work, self->classes);
	}
	sort_ranked(self->host, lengths, found);

	double scale = found > 0 ? clamped(lengths[found / 2].value, SMALLEST_SCALE, LARGEST_SCALE) : 0;

	for (int32_t e = 0; e < self->count; e++)
	{
		double factor = evidence_factor(self->evidence->kinds[position], scale,
										moments_length(moments[e], self->classes));
		double mean = moments[e].sum / self->classes;

		for (int32_t k = 0; k < self->classes; k++)
			*score_at(self, e, k, position) = factor * (*score_at(self, e, k, position) - mean);
		poll_after(self->host, &work, self->classes);
	}
	host_release(self->host, lengths);
	host_release(self->host, moments);
	return scale;
}

static int32_t
commonest_class(Host *host, const Labels *labels)
{
	const int32_t *size = count_classes(host, labels);
	int32_t best = 0;

	for (int32_t k = 0; k < labels->classes; k++)
		best = size[k] > size[best] ? k : best;
	return best;
}

/* Where a kind has nothing to say, it guesses. */
static int32_t
count_right_alone(const Sample *self, int position, int32_t guess)
{
	int32_t right = 0;
	int64_t work = 0;

	for (int32_t e = 0; e < self->count; e++)
	{
		int32_t best = guess;

		for (int32_t k = 0; k < self->classes; k++)
			best = *score_at(self, e, k, position) > *score_at(self, e, best, position) ? k : best;
		right += best == self->truth[e];
		poll_after(self->host, &work, self->classes);
	}
	return right;
}

/*
 * If each group of vertices has just one label, no held-out label can be predicted, and yet the
 * evidence is good.  So the weights keep a total that is about as large as their standard error.
 * That is too little to make a prediction confident, but enough to decide between even classes.
 */
static void
keep_some_weight(Blend *blend, int32_t examples)
{
	double lacking = 2 / sqrt(examples);
	int kinds = 0;

	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		lacking -= blend->weight[kind];
		kinds += blend->scale[kind] > 0;
	}
	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS && lacking > 0; kind++)
		blend->weight[kind] += blend->scale[kind] > 0 ? lacking / kinds : 0;
}

/*
 * What one blend is fitted to.  The main one takes every kind, and the examples that are in an
 * edge. The one for edgeless rows takes every example, and the kinds that need no edge.
 */
typedef struct Part
{
	const Sample *sample;
	bool for_edgeless;
	int kinds;
	int position[EVIDENCE_KINDS];
} Part;

static inline bool
is_edgeless(const Sample *self, int32_t example)
{
	return evidence_is_edgeless(self->evidence, self->vertex[example]);
}

static inline bool
part_has(const Part *part, int32_t example)
{
	return part->for_edgeless || !is_edgeless(part->sample, example);
}

static Examples
part_examples(const Part *part)
{
	const Sample *self = part->sample;
	Examples examples = {self->count, self->classes, part->kinds, self->scores,
						 .truth = self->truth};
	int64_t work = 0;

	/* Without attributes, only labels in edges are tested. */
	if (self->evidence->attributes.attributes == NULL)
		return examples;

	double *scores =
		NEW_ARRAY(self->host, double, (int64_t) self->count * self->classes * part->kinds);
	int32_t *truth = NEW_ARRAY(self->host, int32_t, self->count);

	examples = (Examples){0, self->classes, part->kinds, scores, .truth = truth};
	for (int32_t e = 0; e < self->count; e++)
	{
		if (!part_has(part, e))
			continue;
		truth[examples.count++] = self->truth[e];
		for (int32_t k = 0; k < self->classes; k++)
		{
			for (int j = 0; j < part->kinds; j++)
				*scores++ = *score_at(self, e, k, part->position[j]);
		}
		poll_after(self->host, &work, self->classes);
	}
	return examples;
}

/* Fit a blend that has its scales.  Returns how many of the examples that it is for it predicts. */
static int32_t
fit_part(const Sample *self, Blend *blend, bool for_edgeless)
{
	const Evidence *evidence = self->evidence;
	Part part = {self, .for_edgeless = for_edgeless};
	WeightPrior priors[EVIDENCE_KINDS];
	int32_t right = 0;

	for (int position = 0; position < evidence->count; position++)
	{
		EvidenceKind kind = evidence->kinds[position];

		if (for_edgeless && !evidence_needs_no_edge(kind))
			continue;

		/* A kind that said nothing of any example has no scale, and must stay out. */
		priors[part.kinds] = evidence_traits[kind].prior;
		if (blend->scale[kind] == 0)
			priors[part.kinds].usual = 0;
		part.position[part.kinds++] = position;
	}

	Examples examples = part_examples(&part);
	double *parameters = NEW_ZEROED(self->host, double, part.kinds + self->classes);

	examples.priors = priors;
	softmax_fit(self->host, &examples, LEAST_GAIN, parameters);

	Overfit overfit = measure_overfit(self->host, &examples, parameters);

	for (int j = 0; j < part.kinds; j++)
		blend->weight[evidence->kinds[part.position[j]]] = overfit.shrinkage * parameters[j];
	keep_some_weight(blend, (int32_t) larger_count(examples.count, 1));
	for (int32_t k = 0; k < self->classes; k++)
		blend->bias[k] = overfit.shrinkage * parameters[part.kinds + k];
	for (int32_t e = 0, next = 0; e < self->count; e++)
		right +=
			part_has(&part, e) && overfit.is_right[next++] && is_edgeless(self, e) == for_edgeless;
	return right;
}

static void
find_scales(const Sample *self, Blend *blend)
{
	for (int position = 0; position < self->evidence->count; position++)
	{
		EvidenceKind kind = self->evidence->kinds[position];

		blend->scale[kind] = adjust_kind(self, position);
		if (blend->edgeless != NULL && evidence_needs_no_edge(kind))
			blend->edgeless->scale[kind] = blend->scale[kind];
	}
}

static BlendScore
fit_sample(const Sample *self, Blend *blend, const Labels *labels)
{
	const Evidence *evidence = self->evidence;
	int32_t guess = commonest_class(self->host, labels);
	BlendScore score = {.tested = self->count + self->hopeless};

	find_scales(self, blend);
	for (int position = 0; position < evidence->count; position++)
		score.alone[evidence->kinds[position]] = count_right_alone(self, position, guess);
	score.blended = fit_part(self, blend, false);
	if (blend->edgeless != NULL && any_row_is_edgeless(self->host, evidence->attributes.attributes,
													   evidence->spread.solver->degree))
		score.blended += fit_part(self, blend->edgeless, true);
	for (int32_t e = 0; e < self->count; e++)
		score.guessed += self->truth[e] == guess;
	return score;
}

/* With too few labels to test, take the scales from the first rows that have none. */
static void
assume_blend(Sample *self, Evidence *evidence, Blend *blend, SolveLog *log, Outcome *total)
{
	const Labels *labels = evidence->labels;
	const Attributes *attributes = evidence->attributes.attributes;
	const int32_t *given = given_classes(self->host, evidence->graph, labels);
	int32_t room = most_examples(evidence->spread.solver, labels);

	self->count = 0;
	for (int32_t row = 0; row < attributes->rows && self->count < room; poll_at(self->host, row++))
	{
		if (given[attributes->vertex_of[row]] == NO_CLASS || labels->count == attributes->rows)
			self->vertex[self->count++] = attributes->vertex_of[row];
	}
	self->sets[0] =
		(LabelSet){labels, .nearest = sweep_nearest_labels(self->host, evidence->graph, labels)};
	self->set_count = 1;
	self->first_example[1] = self->count;
	gather_sample(self, self->host, evidence, log, total);
	find_scales(self, blend);
	for (EvidenceKind kind = 0; kind < EVIDENCE_KINDS; kind++)
	{
		/* A kind that knows nothing of these rows may yet know something of others. */
		if (blend->scale[kind] == 0)
			blend->scale[kind] = 1;
		blend->weight[kind] = evidence_uses(evidence, kind) ? evidence_traits[kind].prior.usual : 0;
		blend->edgeless->weight[kind] = evidence_needs_no_edge(kind) ? blend->weight[kind] : 0;
	}
}

Blend *
blend_create(Host *host, const LabelSolver *solver, int32_t classes)
{
	int count = solver->attributes != NULL ? 2 : 1;
	Blend *blends = NEW_ZEROED(host, Blend, count);

	for (int i = 0; i < count; i++)
		blends[i].bias = NEW_ZEROED(host, double, classes);
	blends->edgeless = count > 1 ? blends + 1 : NULL;
	return blends;
}

BlendScore
blend_fit(Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total)
{
	const Labels *labels = evidence->labels;
	Host *scope = evidence->host->open_scope(evidence->host);
	int64_t room = most_examples(evidence->spread.solver, labels);
	Sample sample = {
		.host = scope,
		.evidence = evidence,
		.classes = labels->classes,
		.vertex = NEW_ARRAY(scope, int32_t, room),
		.truth = NEW_ARRAY(scope, int32_t, room),
		.scores = NEW_ARRAY(scope, double, room * labels->classes * evidence->count),
	};
	BlendScore score = {0};

	if (run_folds(&sample, evidence, log, total))
		score = fit_sample(&sample, blend, labels);
	else if (blend->edgeless != NULL)
		assume_blend(&sample, evidence, blend, log, total);
	scope->close_scope(scope);
	return score;
}

int64_t
blend_fit_estimate_bytes(const LabelSolver *solver, const Labels *labels)
{
	int copies = solver->attributes != NULL ? 3 : 1; /* see part_examples() */

	/* The evidence, a score and a probability per example and class, and the fit's arrays. */
	int64_t numbers = (most_examples(solver, labels) + INT64_C(8)) *
					  (labels->classes + INT64_C(2)) * (most_evidence_kinds(solver) + 2) * copies;

	return numbers * (int64_t) sizeof(double) + INT64_C(48) * labels->count +
		   FOLDS * (INT64_C(4) * solver->graph->vertices +
					(int64_t) sizeof(KnownLabel) * labels->count);
}
