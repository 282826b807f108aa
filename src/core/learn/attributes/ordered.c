/*
 * ordered.c
 *	  Do classes that are numbers behave as amounts, or as the ids of unrelated things?
 *
 * Compare three kinds of pair of known rows: of one class, of one class and the next, and at
 * random.  For amounts the second kind is about as close as the first.  For ids it is about as
 * far apart as the third.
 */
#include "core/learn/attributes/ordered.h"

#include "core/base/random.h"
#include "core/base/sort.h"

#define SAMPLED_ANSWERS 20000

/* In standard errors.  A row is in several pairs, so those are too small. */
#define LEAST_DIFFERENCE 4

/* How much farther apart the rows of the next class may be.  See are_apart(). */
#define TOLERANCE 0.25

enum
{
	SAME_CLASS,
	NEXT_CLASS,
	ANY_CLASS,
	PAIR_KINDS
};

typedef struct Pair
{
	int32_t rows[2];
} Pair;

typedef VECTOR(Pair) Pairs;

typedef struct Mean
{
	double value;
	double variance; /* of the mean itself */
} Mean;

/* A sample of the known rows, by class and then at random.  The index is the row. */
static Ranked *
sample_rows(Host *host, const Answers *classes, const double *number, int32_t *count)
{
	Answers sample = answers_sample(host, classes, SAMPLED_ANSWERS, true);
	Ranked *sorted = NEW_ARRAY(host, Ranked, sample.count);

	*count = 0;
	for (int32_t i = 0; i < sample.count; i++)
	{
		sorted[*count] = (Ranked){number[sample.label[i]], sample.row[i]};
		*count += !isnan(sorted[*count].value);
	}
	sort_ranked(host, sorted, *count);
	return sorted;
}

static void
draw_pairs(Host *host, const Ranked *sorted, int32_t count, Pairs *pairs)
{
	Random random = {0};

	for (int32_t i = 0, end = 0, next_end = 0; i < count; i++)
	{
		int32_t partners[PAIR_KINDS];

		while (end < count && sorted[end].value == sorted[i].value)
			end++;
		while (next_end < count && (next_end < end || sorted[next_end].value == sorted[end].value))
			next_end++;
		partners[SAME_CLASS] = i + 1 < end ? i + 1 : -1;
		partners[NEXT_CLASS] = end < next_end ? end + i % (next_end - end) : -1;
		partners[ANY_CLASS] = (int32_t) (random_fraction(&random) * count);
		for (int kind = 0; kind < PAIR_KINDS; kind++)
		{
			if (partners[kind] >= 0 && partners[kind] != i)
				VECTOR_PUSH(host, pairs[kind],
							((Pair){{sorted[i].index, sorted[partners[kind]].index}}));
		}
	}
}

/* One less the cosine. */
static double
distance_of_sets(Host *host, const Attribute *set, Pair pair, int64_t *unpolled)
{
	const int64_t *a = set->start + pair.rows[0];
	const int64_t *b = set->start + pair.rows[1];
	double distance = 1;

	for (int64_t i = a[0], j = b[0]; i < a[1] && j < b[1]; poll_after(host, unpolled, 1))
	{
		int32_t difference = set->term[i] - set->term[j];

		distance -= difference == 0 ? set->value[i] * set->value[j] : 0;
		i += difference <= 0;
		j += difference >= 0;
	}
	return distance;
}

/* NaN if a number is missing. */
static double
distance_in(Host *host, const Attribute *attribute, Pair pair, int64_t *unpolled)
{
	int64_t a = pair.rows[0];
	int64_t b = pair.rows[1];
	int64_t length = attribute->terms;
	double squares = 0;

	if (attribute->kind == ATTRIBUTE_NUMBER)
		return fabs(knots_rank(attribute->knots, attribute->value[a]) -
					knots_rank(attribute->knots, attribute->value[b]));
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		return attribute->term[a] != attribute->term[b];
	if (attribute->kind == ATTRIBUTE_SET)
		return distance_of_sets(host, attribute, pair, unpolled);
	for (int64_t i = 0; i < length; poll_after(host, unpolled, 1), i++)
		squares += squared(attribute->value[a * length + i] - attribute->value[b * length + i]);
	return sqrt(squares);
}

static Mean
mean_distance(Host *host, const Attribute *attribute, const Pairs *pairs)
{
	double count = 0;
	double sum = 0;
	double squares = 0;
	int64_t unpolled = 0;

	for (int64_t i = 0; i < pairs->count; i++)
	{
		double distance = distance_in(host, attribute, pairs->items[i], &unpolled);

		if (isnan(distance))
			continue;
		count++;
		sum += distance;
		squares += squared(distance);
	}
	host->poll(host);
	if (count < 10)
		return (Mean){0, INFINITY};
	return (Mean){sum / count, larger(squares - squared(sum) / count, 0) / squared(count)};
}

static bool
exceeds(Mean a, Mean b, double margin)
{
	return a.value - b.value > larger(LEAST_DIFFERENCE * sqrt(a.variance + b.variance), margin);
}

/* Where the rows of a class are very close, even a small gap to the next tells them apart. */
static bool
are_apart(const Mean *of, bool are_rare)
{
	double gain = of[ANY_CLASS].value - of[SAME_CLASS].value;

	return exceeds(of[NEXT_CLASS], of[SAME_CLASS],
				   TOLERANCE * (are_rare ? gain : smaller(gain, of[NEXT_CLASS].value)));
}

ClassOrder
test_class_order(Host *host, const Attributes *attributes, const Answers *classes,
				 const double *number, bool are_rare)
{
	Host *scope = host->open_scope(host);
	int32_t count;
	const Ranked *sorted = sample_rows(scope, classes, number, &count);
	Pairs pairs[PAIR_KINDS] = {0};
	ClassOrder order = CLASSES_SHOW_NOTHING;

	draw_pairs(scope, sorted, count, pairs);
	for (int64_t a = 0; a < attributes->list.count && order != CLASSES_ARE_APART; a++)
	{
		Mean of[PAIR_KINDS];

		for (int kind = 0; kind < PAIR_KINDS; kind++)
			of[kind] = mean_distance(scope, &attributes->list.items[a], &pairs[kind]);
		if (are_apart(of, are_rare))
			order = CLASSES_ARE_APART;
		else if (exceeds(of[ANY_CLASS], of[NEXT_CLASS], 0))
			order = CLASSES_ARE_ORDERED;
	}
	scope->close_scope(scope);
	return order;
}
