/*
 * value_folds.c
 *	  Which answers are held out, and which lanes of a block learn from which.
 */
#include "core/tasks/values/value_folds.h"

#include "core/tasks/labels/blend_fit.h"
#include "core/tasks/labels/folds.h"

/* More than for classes, since most tags are rare. */
#define ENOUGH_TESTED 2500
#define MOST_TESTED (FOLDS * MOST_HELD_OUT)

/* An output takes a lane per fold, and one more.  With 1 or 3 folds no lane of the 8 is idle.
 */
static int
count_folds_to_run(const ValueTask *task, int32_t fold_size)
{
	if (task->held_out)
		return FOLDS;
	if (task->answers->count < FEWEST_TO_BLEND)
		return 0;
	if (task->answers->outputs == 1 || 3 * fold_size < ENOUGH_TESTED)
		return FOLDS;
	return fold_size < ENOUGH_TESTED ? 3 : 1;
}

ValueFolds
value_folds_deal(Host *host, const ValueTask *task)
{
	const Answers *answers = task->answers;
	int32_t folds =
		task->held_out ? FOLDS : (int32_t) larger_count(FOLDS, answers->count / MOST_HELD_OUT + 1);
	ValueFolds self = {1 + count_folds_to_run(task, answers->count / folds),
					   NEW_ARRAY(host, uint8_t, answers->count),
					   .answer = NEW_ARRAY(host, int32_t, answers->count)};
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, answers->count);
	int32_t held = 0;

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
		items[i] = (KnownLabel){i, 0, answers->id_hash[i]};

	int32_t *fold_of =
		deal_folds(host, &(Labels){1, answers->count, items}, folds, task->settings.seed);

	for (int32_t i = 0; i < answers->count; poll_at(host, i++))
	{
		self.lacked_by[i] = fold_of[i] + 1 < self.sets ? (uint8_t) (fold_of[i] + 1) : ALL_ANSWERS;
		if (self.lacked_by[i] != ALL_ANSWERS)
			self.answer[held++] = i;
	}
	self.tested =
		held >= FEWEST_TO_BLEND ? (int32_t) smaller_count(held, (int64_t) MOST_TESTED) : 0;
	for (int32_t e = 0; e < self.tested; e++)
		self.answer[e] = self.answer[sampled(e, self.tested, held)];
	host_release(host, fold_of);
	host_release(host, items);
	return self;
}
