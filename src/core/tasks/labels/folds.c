/*
 * folds.c
 *	  Hold out some of the labels, to test what the others predict.
 *
 * Each class's labels are spaced evenly along one line, in the order of the hashes of their ids,
 * and the line is cut into folds.  So a new label moves only the few that lie next to a cut, and
 * tomorrow's folds are nearly today's.
 */
#include "core/tasks/labels/folds.h"

#include "core/base/random.h"
#include "core/tasks/labels/evidence/nearest.h"

static inline uint32_t
scrambled(uint64_t number, int64_t seed)
{
	Random random = {number ^ (uint64_t) seed << 32};

	return (uint32_t) (random_next(&random) >> 32);
}

int32_t *
deal_folds(Host *host, const Labels *labels, int32_t folds, int64_t seed)
{
	Keyed *order = NEW_ARRAY(host, Keyed, labels->count);
	int32_t *fold_of = NEW_ARRAY(host, int32_t, labels->count);

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		order[i] = (Keyed){(uint64_t) labels->items[i].class_id << 32 |
							   scrambled(labels->items[i].id_hash, seed),
						   i};
	sort_keyed(host, order, labels->count);
	for (int32_t first = 0, end = 0; first < labels->count; first = end)
	{
		/* Without an offset, all classes of one label would fall in the first fold. */
		uint64_t offset = scrambled((uint32_t) order[first].key, seed);

		while (end < labels->count && order[end].key >> 32 == order[first].key >> 32)
			poll_at(host, end++);
		for (int32_t i = first; i < end; poll_at(host, i++))
			order[i].key = (((uint64_t) (i - first) << 32) + offset) / (uint64_t) (end - first);
	}
	sort_keyed(host, order, labels->count);
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		fold_of[order[i].index] = (int32_t) ((int64_t) i * folds / labels->count);
	host_release(host, order);
	return fold_of;
}

Fold
fold_create(Host *host, const LabelSolver *solver, const Labels *labels, const int32_t *fold_of,
			int32_t number)
{
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, labels->count);
	Fold fold = {.training = {labels->classes, 0, items}};

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		if (fold_of[i] != number)
			items[fold.training.count++] = labels->items[i];
	}
	items += fold.training.count;
	fold.held_out = (Labels){labels->classes, 0, items};
	fold.nearest = sweep_nearest_labels(host, solver->graph, &fold.training);
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		if (fold_of[i] == number &&
			(solver->attributes != NULL || fold.nearest[labels->items[i].vertex] != NO_CLASS))
			items[fold.held_out.count++] = labels->items[i];
	}
	return fold;
}
