/*
 * folds.c
 *	  Hold out some of the labels, to test what the others predict.
 */
#include "core/tasks/labels/folds.h"

#include "core/base/random.h"

int32_t *
deal_folds(Host *host, const Labels *labels, int32_t folds, int64_t seed)
{
	Random random = {(uint64_t) seed};
	Keyed *order = NEW_ARRAY(host, Keyed, labels->count);
	int32_t *fold_of = NEW_ARRAY(host, int32_t, labels->count);

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		order[i] =
			(Keyed){(uint64_t) labels->items[i].class_id << 32 | random_next(&random) >> 32, i};
	sort_keyed(host, order, labels->count);
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		fold_of[order[i].index] = i % folds;
	host_release(host, order);
	return fold_of;
}

Fold
fold_create(Host *host, Graph *graph, const Labels *labels, const int32_t *fold_of, int32_t number)
{
	KnownLabel *items = NEW_ARRAY(host, KnownLabel, labels->count);
	bool *wanted = NEW_ZEROED(host, bool, graph->vertices);
	Fold fold = {.training = {labels->classes, 0, items}};

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		if (fold_of[i] != number)
			items[fold.training.count++] = labels->items[i];
	}
	items += fold.training.count;
	fold.held_out = (Labels){labels->classes, 0, items};
	fold.nearest = nearest_labels(host, graph, &fold.training);
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		KnownLabel label = labels->items[i];

		if (fold_of[i] != number || fold.nearest[label.vertex] == NO_CLASS)
			continue;
		wanted[label.vertex] = true;
		items[fold.held_out.count++] = label;
	}
	fold.readouts = readouts_create(host, graph, wanted);
	return fold;
}
