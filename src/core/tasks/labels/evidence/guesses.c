/*
 * guesses.c
 *	  A first guess at every row's class, for the attributes to be fitted to.
 *
 * A guess is the best class by the smoothed scores.  A regression on the guesses then learns, from
 * the edges, about words and values that no labelled row has.  This is known as self-training.
 */
#include "core/tasks/labels/evidence/guesses.h"

#define ROUNDS 2

/* Each thread scores one block of a wave, and the caller then compares them in order. */
typedef struct Guessing
{
	const Evidence *evidence;
	Columns columns;
	int64_t first_block;
	bool from_guesses;
} Guessing;

/* Per row. */
typedef struct BestClasses
{
	int32_t *class_id;
	float *score;
} BestClasses;

static void
score_own_block(void *state, int t)
{
	const Guessing *self = state;
	EvidenceThread *thread = &self->evidence->threads[t];

	if (self->first_block + t >= count_blocks(self->columns))
		return;

	Block block = block_at(self->columns, self->first_block + t);

	(self->from_guesses ? regress_on_guesses : regress_on_labels)(
		&self->evidence->attributes, thread->ridge, &thread->space, &block);
	smooth_scores(&self->evidence->attributes, &thread->space);
}

static void
compare_block(Host *host, const Attributes *attributes, const Block *block, const Lanes *scores,
			  const BestClasses *of_set)
{
	for (int lane = 0; lane < block->count; lane++)
	{
		BestClasses best = of_set[block_set(block, lane)];
		int32_t class_id = block_class(block, lane);

		for (int32_t row = 0; row < attributes->rows; poll_at(host, row++))
		{
			float score = LANE(scores[attributes->vertex_of[row]], lane);

			if (class_id > 0 && score <= best.score[row])
				continue;
			best.class_id[row] = class_id;
			best.score[row] = score;
		}
	}
}

static void
guess_once(Host *host, Guessing self, LabelSet *sets)
{
	const Evidence *evidence = self.evidence;
	const Attributes *attributes = evidence->attributes.attributes;
	int64_t blocks = count_blocks(self.columns);
	BestClasses *best = NEW_ARRAY(host, BestClasses, self.columns.set_count);

	for (int s = 0; s < self.columns.set_count; s++)
		best[s] = (BestClasses){NEW_ARRAY(host, int32_t, attributes->rows),
								NEW_ARRAY(host, float, attributes->rows)};
	for (; self.first_block < blocks; self.first_block += evidence->thread_count)
	{
		team_run(evidence->team, score_own_block, &self);
		for (int t = 0; t < evidence->thread_count && self.first_block + t < blocks; t++)
		{
			Block block = block_at(self.columns, self.first_block + t);

			compare_block(host, attributes, &block, evidence->threads[t].space.value, best);
		}
	}
	for (int s = 0; s < self.columns.set_count; s++)
	{
		const Labels *labels = sets[s].labels;

		for (int32_t i = 0; i < labels->count; poll_at(host, i++))
			best[s].class_id[attributes->row_of[labels->items[i].vertex]] =
				labels->items[i].class_id;
		host_release(host, best[s].score);
		host_release(host, sets[s].guess);
		sets[s].guess = best[s].class_id;
	}
}

void
complete_sets(Host *host, const Evidence *evidence, LabelSet *sets, int set_count)
{
	const Attributes *attributes = evidence->attributes.attributes;

	if (attributes == NULL)
		return;
	for (int s = 0; s < set_count; s++)
		sets[s].weight = weigh_by_labels(host, attributes, sets[s].labels);
	for (int round = 0; evidence_uses_guesses(evidence) && round < ROUNDS; round++)
		guess_once(host,
				   (Guessing){evidence, evidence_columns(evidence, sets, set_count), 0, round > 0},
				   sets);
}
