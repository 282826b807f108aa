/*
 * sample.c
 *	  Gather the evidence at held-out rows, as examples to fit a blend to.
 */
#include "core/learn/sample.h"

#include "core/base/sort.h"
#include "core/learn/contrast.h"

/* With too few answers to test, the scales come from so many other rows. */
#define ROWS_FOR_SCALES 200

/*
 * Can the set of all the answers use lanes that the folds leave idle?  Not with classes, whose
 * solves stop by all their lanes together: saved settings would then give other scores.
 */
static bool
can_look_ahead(const Blend *blend, const EvidencePlan *plan, int folds)
{
	Columns columns = {NULL, folds, 0, plan->dataset->answers.outputs,
					   .width = plan->kernel->lanes};
	int64_t blocks = count_blocks(columns);

	columns.set_count++;
	return !outputs_compete(blend) && !plan->dataset->solver->settings.trace &&
		   count_blocks(columns) == blocks;
}

/* The first rows that have no answer or, if there are none, the first that have. */
static TrainingSet
sample_for_scales(Host *host, const Dataset *dataset)
{
	TrainingSet set = hold_out_nothing(host, dataset);

	if (set.rows == 0)
	{
		set.rows = dataset->answers.count;
		set.vertex = (int32_t *) dataset->answers.vertex;
	}
	set.rows = (int32_t) smaller_count(set.rows, ROWS_FOR_SCALES);
	return set;
}

/* Classes are all needed at once.  Other outputs come a block at a time, unless that is dear. */
static void
add_scores(Sample *self, Host *host, Evidence *evidence, TrainingSet *sets, int count, bool at_once)
{
	Scores *scores = scores_create(host, evidence, sets, count, self->log, self->total);

	scores_reserve(host, scores, at_once ? self->dataset->answers.outputs : 1);
	scores_fetch(scores, 0, self->log, self->total);
	if (at_once)
		scores->prepared->close_scope(scores->prepared);
	self->scores[self->count++] = scores;
	self->rows += scores->rows - self->first_row;
}

static void
add_scores_on_own_edges(Sample *self, Host *host, const Evidence *evidence, TrainingSet *set)
{
	Host *scope = host->open_scope(host);
	const Dataset *own = dataset_for_set(scope, self->dataset, set);

	add_scores(self, host, evidence_create(scope, evidence->plan, own), set, 1, true);
	scope->close_scope(scope);
}

/* Returns how many a fit can learn from.  Candidates have a score for any class, seen or not. */
static int32_t
list_examples(Sample *self, Host *host, const TrainingSet *sets, int count, int32_t examples)
{
	const Answers *answers = &self->dataset->answers;
	bool may_be_unseen = answers_are_classes(answers) && !has_candidates(self->dataset);
	const double *mean = answers_means(host, answers);
	int32_t seen = 0;

	self->truth = NEW_ARRAY(host, int32_t, examples);
	self->is_unseen = NEW_ARRAY(host, bool, examples);
	self->set_mean = NEW_ARRAY(host, const double *, examples);
	for (int32_t s = 0, e = 0; s < count; s++)
	{
		for (int32_t row = 0; row < sets[s].rows; row++, e++)
		{
			self->truth[e] = sets[s].truth[row];
			self->is_unseen[e] = may_be_unseen && sets[s].mean[answers->label[self->truth[e]]] == 0;
			self->set_mean[e] = answers->holdout.time != NULL ? sets[s].mean : mean;
			seen += !self->is_unseen[e];
		}
	}
	return seen;
}

Sample
sample_create(Host *host, const Blend *blend, Evidence *evidence, SolveLog *log, Outcome *total,
			  Outcome *ahead)
{
	const Dataset *dataset = evidence->plan.dataset;
	bool compete = outputs_compete(blend);
	TestSize size = blend_test_size(dataset, blend->objective->enough_tested);
	Split split = split_begin(host, dataset, size);
	TrainingSet *whole = NEW_ARRAY(host, TrainingSet, MOST_SETS);
	TrainingSet *folds = whole + 1;
	Sample self = {dataset, log, .total = total};
	int count = 0;

	while (split_next(host, &split, &folds[count]))
		count++;
	if (list_examples(&self, host, folds, count, split.examples) < FEWEST_TO_FIT ||
		(compete && dataset->answers.outputs < 2))
	{
		if (compete && dataset->attributes != NULL)
		{
			*whole = sample_for_scales(host, dataset);
			add_scores(&self, host, evidence, whole, 1, true);
		}
		return self;
	}
	self.examples = split.examples;
	for (int s = 0; s < count && set_needs_own_edges(dataset, folds); s++)
		add_scores_on_own_edges(&self, host, evidence, &folds[s]);
	if (self.count > 0)
		return self;
	self.looks_ahead = can_look_ahead(blend, &evidence->plan, count);
	if (self.looks_ahead)
	{
		*whole = hold_out_nothing(host, dataset);
		self.first_row = whole->rows;
		self.total = ahead;
	}
	add_scores(&self, host, evidence, self.looks_ahead ? whole : folds, count + self.looks_ahead,
			   compete);
	return self;
}

/* Centre and scale one kind's scores, as a Blender will.  Returns the scale: the median length. */
static double
contrast_kind(Host *host, const Sample *self, const Examples *examples, int kind)
{
	int32_t classes = examples->outputs;
	double unit = self->scores[0]->unit[kind];
	Moments *moments = NEW_ZEROED(host, Moments, self->rows);
	Ranked *lengths = NEW_ARRAY(host, Ranked, self->rows);
	int32_t found = 0;
	int64_t work = 0;

	for (int32_t e = 0; e < self->rows; e++)
	{
		for (int32_t k = 0; k < classes; k++)
			moments_add(&moments[e], *evidence_at(examples, e, k, kind));
		lengths[found] = (Ranked){unit * moments_length(moments[e], classes), e};
		found += lengths[found].value > SMALLEST_SCALE;
		poll_after(host, &work, classes);
	}
	sort_ranked(host, lengths, found);

	/* A kind that knows nothing of the examples stays out.  Untested, it may know of other rows. */
	double scale = found > 0 ? clamped(lengths[found / 2].value, SMALLEST_SCALE, LARGEST_SCALE)
							 : self->examples == 0;

	for (int32_t e = 0; e < self->rows; e++)
	{
		double factor = unit * contrast_factor(&examples->kind[kind], scale,
											   unit * moments_length(moments[e], classes));
		double mean = moments[e].sum / classes;

		for (int32_t k = 0; k < classes; k++)
			*evidence_at(examples, e, k, kind) =
				(float) (factor * (*evidence_at(examples, e, k, kind) - mean));
		poll_after(host, &work, classes);
	}
	host_release(host, lengths);
	host_release(host, moments);
	return scale;
}

/* Copy some scores, in a unit, and return the next example.  Every kind has a place, in order. */
static int32_t
copy_scores(Host *host, const Scores *scores, int32_t first_row, const double *unit,
			const Examples *examples, int32_t first_example)
{
	int32_t count = scores->rows - first_row;
	int64_t work = 0;

	for (int32_t k = 0; k < examples->outputs - (examples->candidates != NULL); k++)
	{
		for (int kind = 0; kind < examples->kinds; kind++)
		{
			ScoreList list = scores_of(scores, examples->first_output + k, kind);
			float factor = (float) (scores->unit[kind] / (unit != NULL ? unit[kind] : 1));

			for (int32_t i = 0; i < count; i++)
				*evidence_at(examples, first_example + i, k, kind) =
					factor * list.of[(first_row + i) * list.stride];
			poll_after(host, &work, count);
		}
	}
	for (int32_t i = 0; examples->candidates != NULL && i < count; i++)
		examples->candidates[first_example + i] = *scores_candidates(scores, first_row + i);
	return first_example + count;
}

Examples
sample_read(Host *host, const Sample *self, Blend *blend, int32_t group)
{
	bool compete = outputs_compete(blend);
	Examples examples = {self->dataset,
						 &self->dataset->answers,
						 group,
						 has_candidates(self->dataset) ? CANDIDATES + 1 : blend->group_size,
						 .count = self->examples,
						 self->truth,
						 (int) blend->kinds.count,
						 blend->kinds.items,
						 .is_unseen = self->is_unseen,
						 self->set_mean};
	int32_t next = 0;

	/* The other classes have no evidence. */
	if (has_candidates(self->dataset))
		examples.candidates = NEW_ARRAY(host, ClassList, self->rows);
	examples.evidence =
		NEW_ZEROED(host, float, (int64_t) self->rows *examples.outputs *examples.kinds);
	for (int s = 0; s < self->count; s++)
	{
		scores_fetch(self->scores[s], group, self->log, self->total);
		next = copy_scores(host, self->scores[s], self->first_row,
						   compete ? self->scores[0]->unit : NULL, &examples, next);

		/* The classes are the only group, and a large one. */
		if (compete)
			host_release(host, self->scores[s]->kept);
	}
	for (int kind = 0; compete && kind < examples.kinds; kind++)
		blend->scale[kind] = contrast_kind(host, self, &examples, kind);
	return examples;
}

int64_t
sample_estimate_bytes(const Blend *blend, const Dataset *dataset)
{
	const Answers *answers = &dataset->answers;
	TestSize size = blend_test_size(dataset, blend->objective->enough_tested);
	int64_t rows = smaller_count(answers->count, (int64_t) size.largest_fold + size.enough) +
				   ROWS_FOR_SCALES * (dataset->attributes != NULL);
	int64_t outputs =
		outputs_compete(blend) ? count_columns(dataset) + has_candidates(dataset) : LANE_COUNT;

	/* The evidence and a copy; or else that copy, a part of it, and three scores. */
	int64_t per_cell =
		(int64_t) sizeof(float) * (blend->kinds.count * (1 + (dataset->attributes != NULL)) + 1) +
		larger_count((int64_t) sizeof(float) * blend->kinds.count, 3 * sizeof(double));

	/* An answer's place in the order of the folds, and its copy in each set. */
	int64_t per_answer = 48 + FOLDS * (dataset->attributes != NULL ? 33 : 13);

	return (rows + 16) * (outputs + 2) * per_cell + per_answer * answers->count +
		   INT64_C(64) * answers->outputs +
		   INT64_C(4) * FOLDS *
			   (dataset->graph->vertices +
				(answers->start != NULL ? answers->start[answers->count] : 0));
}
