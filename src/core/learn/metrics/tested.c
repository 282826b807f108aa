/*
 * tested.c
 *	  Some held-out rows, with what was predicted for each and what was true.
 */
#include "core/learn/metrics/tested.h"

#include <string.h>

#include "core/learn/folds.h"

static void
begin_numbers(Host *host, Tested *self, const Answers *answers, const int32_t *position)
{
	const NumberScale *scale = answers->scale;

	self->number = NEW_ARRAY(host, double, self->count);
	self->estimates = NEW_ARRAY(host, Estimate, self->count);
	*self->guess = scale->mean + scale->unit * *self->guess;
	for (int32_t i = 0; i < self->count; poll_at(host, i++))
		self->number[i] = clamped(scale->mean + scale->unit * answers->number[position[i]],
								  scale->low, scale->high);
}

static void
begin_tags(Host *host, Tested *self, const Answers *answers, const int32_t *position)
{
	self->has_tag = NEW_ZEROED(host, bool, (int64_t) self->count * self->width);
	self->verdicts = NEW_ARRAY(host, TagVerdict, self->count);
	for (int64_t i = 0, work = 0; i < self->count; i++, poll_after(host, &work, self->width))
	{
		const int64_t *start = answers->start + position[i];

		self->verdicts[i] = (TagVerdict){(int32_t) (start[1] - start[0]), .best = -INFINITY};
		for (int64_t j = start[0]; j < start[1]; j++)
			self->has_tag[i * self->width + answers->label[j]] = true;
	}
}

Tested
tested_create(Host *host, const Answers *answers, const int32_t *position, int32_t count,
			  bool has_candidates)
{
	Tested self = {
		split_name(&answers->holdout),
		count,
		count_units(host, answers, position, count),
		answers->outputs,
		answers_means(host, answers),
		deal_parts(host, answers, position, count, PARTS, false),
		.stretch = answers->holdout.time != NULL
					   ? deal_parts(host, answers, position, count, PARTS_BY_TIME, true)
					   : NULL,
	};

	if (answers->number != NULL)
	{
		begin_numbers(host, &self, answers, position);
		return self;
	}
	self.width = has_candidates ? CANDIDATES + 1 : answers->outputs;
	self.probability = NEW_ARRAY(host, float, (int64_t) count *self.width);
	if (answers->start != NULL)
	{
		begin_tags(host, &self, answers, position);
		return self;
	}
	self.candidates = has_candidates ? NEW_ARRAY(host, ClassList, count) : NULL;
	self.label = NEW_ARRAY(host, int32_t, count);
	for (int32_t i = 0; i < count; poll_at(host, i++))
		self.label[i] = answers->label[position[i]];
	return self;
}

void
tested_take_softmax(Host *host, Tested *self)
{
	int64_t work = 0;

	for (int32_t row = 0; row < self->count; row++, poll_after(host, &work, self->width))
	{
		float *score = probabilities_of(self, row);
		double top = -INFINITY;
		double total = 0;

		for (int32_t k = 0; k < self->width; k++)
			top = larger(top, score[k]);
		for (int32_t k = 0; k < self->width; k++)
			total += score[k] = (float) exp(score[k] - top);
		if (self->candidates != NULL)
			total += (double) score[CANDIDATES] * (self->outputs - self->width);
		for (int32_t k = 0; k < self->width; k++)
			score[k] = (float) (score[k] / total);
	}
}

Tested
tested_copy(const Tested *self, void *(*allocate)(size_t bytes))
{
	int64_t cells = (int64_t) self->count * self->width;
	Tested copy = *self;

#define COPY(field, count)                                                                         \
	(self->field != NULL ? copy.field = memcpy(allocate((count) * sizeof(*self->field)),           \
											   self->field, (count) * sizeof(*self->field))        \
						 : NULL)

	COPY(guess, self->outputs);
	COPY(part, self->count);
	COPY(stretch, self->count);
	COPY(probability, cells);
	COPY(candidates, self->count);
	COPY(label, self->count);
	COPY(has_tag, cells);
	COPY(verdicts, self->count);
	COPY(number, self->count);
	COPY(estimates, self->count);
	return copy;
}
