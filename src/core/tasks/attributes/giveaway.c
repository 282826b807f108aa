/*
 * giveaway.c
 *	  Find the attributes from which the answers can simply be read off.
 *
 * Sort the known rows by the attribute.  If the answer is a function of it, then the answer hardly
 * ever changes from one row to the next.  This is Chatterjee's coefficient (JASA, 2021).
 */
#include "core/tasks/attributes/giveaway.h"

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

/* Fine enough to tell apart the positions of any two rows in a sample. */
#define STEPS_PER_KNOT 1e9

typedef struct Sample
{
	Host *host;
	const Answers *answers;
	int32_t count;
	int32_t *answer; /* in random order */
	double *level;	 /* of each: its number's rank from 0 to 1, or a hash of its tags */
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
		sorted[i] = (Ranked){self->answers->number[self->answer[i]], i};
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
	int32_t count = (int32_t) smaller_count(answers->count, SAMPLED_ANSWERS);
	Sample self = {host,
				   answers,
				   count,
				   NEW_ARRAY(host, int32_t, count),
				   NEW_ARRAY(host, double, count),
				   NEW_ARRAY(host, Keyed, count)};

	for (int32_t i = 0; i < count; i++)
		self.answer[i] = sampled(i, count, answers->count);
	random_shuffle(host, &(Random){0}, self.answer, count);
	if (answers->number != NULL)
		rank_numbers(&self);
	for (int32_t i = 0; answers->number == NULL && i < count; i++)
		self.level[i] =
			(double) (hash_terms(host, answers->tag, answers->start + self.answer[i]) >> 11);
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

static bool
gives_away(const Sample *self, const Attribute *attribute)
{
	for (int32_t i = 0; i < self->count; i++)
		self->order[i] =
			(Keyed){sorting_key(self->host, attribute, self->answers->row[self->answer[i]]), i};
	sort_keyed(self->host, self->order, self->count);
	return answers_follow(self, false) ||
		   (attribute->kind == ATTRIBUTE_NUMBER && answers_follow(self, true));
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

		found[a] = attribute->kind != ATTRIBUTE_VECTOR && gives_away(&sample, attribute);
		scope->poll(scope);
	}
	scope->close_scope(scope);
	return found;
}
