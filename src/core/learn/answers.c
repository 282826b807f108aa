/*
 * answers.c
 *	  What is known of the thing to predict, as numbers.
 */
#include "core/learn/answers.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/sort.h"

double *
answers_means(Host *host, const Answers *self)
{
	double *mean = NEW_ZEROED(host, double, self->outputs);

	for (int64_t i = 0; i < answer_start(self, self->count); poll_at(host, i++))
	{
		if (self->number != NULL)
			*mean += self->number[i];
		else
			mean[self->label[i]]++;
	}
	for (int32_t output = 0; output < self->outputs; poll_at(host, output++))
		mean[output] /= larger(self->count, 1);
	return mean;
}

static inline void *
select_items(Host *host, const void *items, size_t size, const int32_t *position, int32_t count)
{
	char *selected = items != NULL ? host_resize(host, NULL, count, size) : NULL;

	for (int32_t i = 0; items != NULL && i < count; poll_at(host, i++))
		memcpy(selected + i * size, (const char *) items + position[i] * size, size);
	return selected;
}

Answers
answers_select(Host *host, const Answers *self, const int32_t *position, int32_t count)
{
	Answers selected = *self;

	selected.count = count;
	selected.vertex = select_items(host, self->vertex, sizeof(int32_t), position, count);
	selected.id_hash = select_items(host, self->id_hash, sizeof(uint32_t), position, count);
	selected.row = select_items(host, self->row, sizeof(int32_t), position, count);
	selected.number = select_items(host, self->number, sizeof(double), position, count);
	if (self->start == NULL)
	{
		selected.label = select_items(host, self->label, sizeof(int32_t), position, count);
		return selected;
	}

	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) count + 1);

	for (int32_t i = 0; i < count; poll_at(host, i++))
		start[i + 1] = start[i] + self->start[position[i] + 1] - self->start[position[i]];

	int32_t *label = NEW_ARRAY(host, int32_t, start[count]);

	for (int32_t i = 0; i < count; poll_at(host, i++))
	{
		for (int64_t j = start[i]; j < start[i + 1]; poll_at(host, j++))
			label[j] = self->label[self->start[position[i]] + j - start[i]];
	}
	selected.start = start;
	selected.label = label;
	return selected;
}

Answers
answers_filter(Host *host, const Answers *self, const bool *is_kept)
{
	int32_t *position = NEW_ARRAY(host, int32_t, self->count);
	int32_t count = 0;

	for (int32_t i = 0; i < self->count; poll_at(host, i++))
	{
		position[count] = i;
		count += is_kept[i];
	}

	Answers selected = answers_select(host, self, position, count);

	host_release(host, position);
	return selected;
}

Answers
answers_sample(Host *host, const Answers *self, int32_t most, bool shuffled)
{
	int32_t count = (int32_t) smaller_count(self->count, most);
	int32_t *position = NEW_ARRAY(host, int32_t, count);

	for (int32_t i = 0; i < count; i++)
		position[i] = sampled(i, count, self->count);
	if (shuffled)
		random_shuffle(host, &(Random){0}, position, count);
	return answers_select(host, self, position, count);
}

Answers
answers_on_graph(Host *host, const Answers *self, const int32_t *vertex_of)
{
	Keyed *order = NEW_ARRAY(host, Keyed, self->count);
	int32_t *position = NEW_ARRAY(host, int32_t, self->count);
	int32_t *vertex = NEW_ARRAY(host, int32_t, self->count);

	for (int32_t i = 0; i < self->count; poll_at(host, i++))
		order[i] = (Keyed){(uint64_t) vertex_of[self->row[i]], i};
	sort_keyed(host, order, self->count);
	for (int32_t i = 0; i < self->count; poll_at(host, i++))
	{
		vertex[i] = (int32_t) order[i].key;
		position[i] = order[i].index;
	}

	Answers placed = answers_select(host, self, position, self->count);

	placed.vertex = vertex;
	host_release(host, position);
	host_release(host, order);
	return placed;
}
