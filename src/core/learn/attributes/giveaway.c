/*
 * giveaway.c
 *	  Find the attributes from which the answers can simply be read off.
 *
 * Sort the known rows by the attribute.  If the answer is a function of it, then the answer hardly
 * ever changes from one row to the next.  This is Chatterjee's coefficient (JASA, 2021).
 *
 * An honest attribute can settle the answer too, as a subcategory does its category.  So it counts
 * only if it is the answer under another name, or if the other rows lack what the known ones have.
 */
#include "core/learn/attributes/giveaway.h"

#include <string.h>

#include "core/base/numbers.h"
#include "core/base/random.h"
#include "core/base/sort.h"

#define SAMPLED_ANSWERS 20000

/*
 * In a random order, the answer must change this much more than it has to.  A number needs more,
 * since an honest one often separates a few dozen rows.
 */
#define LEAST_CHANGE 10
#define LEAST_CHANGE_ALONG_NUMBER 30

/* The share of those changes that may be left. */
#define EXCEPTIONS 0.01

/* A value stands in for a missing one if its share of the other rows is greater by this much. */
#define EXCESS_OF_FILLER 0.25

/* A curve is not straight if its slope changes by this share. */
#define LEAST_BEND 0.05

/* Fine enough to tell apart the positions of any two rows in a sample. */
#define STEPS_PER_KNOT 1e9

typedef struct Sample
{
	Host *host;
	const Answers *answers;
	int32_t count;
	Answers drawn; /* in random order */
	double *level; /* of each: its number's rank from 0 to 1, or a hash of its tags */
	Keyed *order;
} Sample;

static uint64_t
hash_terms(Host *host, const int32_t *terms, const int64_t *bounds)
{
	uint64_t hash = 0;

	for (int64_t i = bounds[0]; i < bounds[1]; poll_at(host, i++))
		hash = random_next(&(Random){hash + (uint64_t) terms[i]});
	return hash;
}

static void
rank_numbers(Sample *self)
{
	Ranked *sorted = NEW_ARRAY(self->host, Ranked, self->count);

	for (int32_t i = 0; i < self->count; i++)
		sorted[i] = (Ranked){self->drawn.number[i], i};
	sort_ranked(self->host, sorted, self->count);
	for (int32_t i = 0, first = 0; i < self->count; i++)
	{
		first = sorted[i].value == sorted[first].value ? first : i;
		self->level[sorted[i].index] = (double) first / self->count;
	}
}

static Sample
draw_sample(Host *host, const Answers *answers)
{
	Answers drawn = answers_sample(host, answers, SAMPLED_ANSWERS, true);
	int32_t count = drawn.count;
	Sample self = {host, answers, count, drawn, .level = NEW_ARRAY(host, double, count)};

	self.order = NEW_ARRAY(host, Keyed, count);
	if (answers->number != NULL)
		rank_numbers(&self);
	for (int32_t i = 0; answers->number == NULL && i < count; i++)
	{
		int64_t bounds[] = {answer_start(&drawn, i), answer_start(&drawn, i + 1)};

		self.level[i] = (double) (hash_terms(host, drawn.label, bounds) >> 11);
	}
	return self;
}

static inline double
change(const Sample *self, int32_t i, int32_t j)
{
	return smaller(fabs(self->level[i] - self->level[j]), 1);
}

static uint64_t
sorting_key(Host *host, const Attribute *attribute, int32_t row)
{
	if (attribute->kind == ATTRIBUTE_NUMBER)
		return (uint64_t) (attribute->value[row] * STEPS_PER_KNOT);
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		return (uint64_t) attribute->term[row];
	return hash_terms(host, attribute->term, attribute->start + row);
}

/* Compare each row with the next in self->order: always, or else only if their keys are equal. */
static bool
answers_follow(const Sample *self, bool has_order)
{
	const Keyed *order = self->order;
	int32_t pairs = 0;
	double sorted = 0;
	double shuffled = 0;

	/* Along a number, the answer must pass through each of its values once. */
	double needed = !has_order ? 0 : self->answers->number != NULL ? 1 : self->answers->outputs - 1;

	for (int32_t i = 1; i < self->count; i++)
	{
		if (!has_order && order[i].key != order[i - 1].key)
			continue;
		pairs++;
		sorted += change(self, order[i].index, order[i - 1].index);
		shuffled += change(self, pairs, pairs - 1);
	}
	return pairs >= self->count / 2 &&
		   shuffled >= 2 * needed + (has_order ? LEAST_CHANGE_ALONG_NUMBER : LEAST_CHANGE) &&
		   sorted <= needed + EXCEPTIONS * shuffled;
}

/* Does each class, or each set of tags, go with one key alone? */
static bool
renames_classes(const Sample *self)
{
	Ranked *levels = NEW_ARRAY(self->host, Ranked, self->count);
	int32_t excess_of_keys = 0;

	rank_values(self->host, levels, self->level, self->count);
	for (int32_t i = 1; i < self->count; i++)
		excess_of_keys += (self->order[i].key != self->order[i - 1].key) -
						  (levels[i].value != levels[i - 1].value);
	host_release(self->host, levels);
	return excess_of_keys <= 0;
}

/* Of the answers against the attribute, between two quarters of the way through self->order. */
static double
slope_between(const Sample *self, const Attribute *number, int from, int to)
{
	double x[2];
	double y[2];

	for (int end = 0; end < 2; end++)
	{
		int32_t answer = self->order[self->count / 4 * (end ? to : from)].index;

		x[end] = knots_number(number->knots, number->value[self->drawn.row[answer]]);
		y[end] = self->drawn.number[answer] * self->answers->scale->unit;
	}
	return (y[1] - y[0]) / (x[1] - x[0]);
}

/*
 * Is the number the answer on another scale, as cents or a logarithm are?  Then it keeps their
 * order exactly.  So does an area that is priced by the metre, but at some odd constant rate.
 */
static bool
rescales_numbers(const Sample *self, const Attribute *number)
{
	int32_t rises = 0;
	int32_t falls = 0;

	for (int32_t i = 1; i < self->count; i++)
	{
		double step = self->level[self->order[i].index] - self->level[self->order[i - 1].index];
		bool is_new = self->order[i].key != self->order[i - 1].key;

		rises += is_new && step > 0;
		falls += is_new && step < 0;
	}
	if ((double) smaller_count(rises, falls) > EXCEPTIONS * (rises + falls))
		return false;

	double bend = slope_between(self, number, 1, 2) / slope_between(self, number, 2, 3);
	double digits = log10(fabs(slope_between(self, number, 1, 3)));

	return fabs(bend - 1) > LEAST_BEND || (digits < 0.5 && fabs(digits - round(digits)) < 1e-3);
}

/* Is one value, such as NULL or 0, much commoner in the rows to predict than in the known ones? */
static bool
has_filler(const Sample *self, const Attribute *attribute, int32_t rows)
{
	const Answers *answers = self->answers;
	int32_t others = rows - answers->count;
	int32_t count = (int32_t) smaller_count(others, SAMPLED_ANSWERS);
	Keyed *keys = NEW_ARRAY(self->host, Keyed, count + self->count);
	int32_t taken = 0;
	double excess = 0;
	bool found = false;

	for (int32_t row = 0, known = 0; taken < count; poll_at(self->host, row++))
	{
		if (known < answers->count && answers->row[known] == row)
			known++;
		else if (row - known == sampled(taken, count, others))
			keys[taken++] = (Keyed){sorting_key(self->host, attribute, row), -1};
	}
	memcpy(keys + count, self->order, self->count * sizeof(Keyed));
	sort_keyed(self->host, keys, count + self->count);
	for (int32_t i = 0; i < count + self->count; i++)
	{
		excess += keys[i].index < 0 ? 1.0 / count : -1.0 / self->count;
		if (i + 1 < count + self->count && keys[i + 1].key == keys[i].key)
			continue;
		found |= excess > EXCESS_OF_FILLER + 1 / sqrt(larger(count, 1));
		excess = 0;
	}
	host_release(self->host, keys);
	return found;
}

static bool
gives_away(const Sample *self, const Attribute *attribute, int32_t rows)
{
	for (int32_t i = 0; i < self->count; i++)
		self->order[i] = (Keyed){sorting_key(self->host, attribute, self->drawn.row[i]), i};
	sort_keyed(self->host, self->order, self->count);

	bool has_order = !answers_follow(self, false);

	if (has_order && (attribute->kind != ATTRIBUTE_NUMBER || !answers_follow(self, true)))
		return false;
	if (has_filler(self, attribute, rows))
		return true;
	if (self->answers->number != NULL)
		return attribute->kind == ATTRIBUTE_NUMBER && rescales_numbers(self, attribute);
	return renames_classes(self);
}

bool *
find_giveaways(Host *host, const Attributes *attributes, const Answers *answers)
{
	bool *found = NEW_ARRAY(host, bool, attributes->list.count);
	Host *scope = host->open_scope(host);
	Sample sample = draw_sample(scope, answers);

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		const Attribute *attribute = &attributes->list.items[a];

		found[a] =
			attribute->kind != ATTRIBUTE_VECTOR && gives_away(&sample, attribute, attributes->rows);
		scope->poll(scope);
	}
	scope->close_scope(scope);
	return found;
}
