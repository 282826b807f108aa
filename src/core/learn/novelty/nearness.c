/*
 * nearness.c
 *	  A distance between rows that is small only for twins.
 *
 * Unlike in likeness, two missing values agree.  Some columns change from one of a customer's rows
 * to the next and others do not, so a few pairs of twins are asked which.
 */
#include "core/learn/novelty/nearness.h"

#include "core/tasks/neighbors/distance.h"
#include "core/learn/attributes/reduce.h"

/* What unequal categories add at first, which is what two random ranks do. */
#define MISMATCH (1 / 6.0)

/* Where a missing number lies, if the others go from 0 to 1. */
#define MISSING_PLACE (-0.5)

/* The knots beyond this share of the rows, at each end, do not stretch the others' values. */
#define TAIL 0.01

/* Twins are taken to differ in everything by at least this share of what strangers do. */
#define LEAST_DIFFERENCE 0.001

/*
 * A number with no more knots is coarse.  With more fine axes, strangers are far apart in any case.
 */
#define FINE_KNOTS 24
#define MOST_FINE_AXES 16

static int64_t
count_slots(const Attributes *attributes, int *categories)
{
	int64_t numbers = 0;

	*categories = 0;
	for (const Attribute *attribute = attributes->list.items;
		 attribute < attributes->list.items + attributes->list.count; attribute++)
	{
		*categories += attribute->kind == ATTRIBUTE_CATEGORY && !attribute->is_spare;
		numbers += attribute->kind == ATTRIBUTE_CATEGORY ? 0
				   : attribute->kind == ATTRIBUTE_NUMBER ? 2
														 : reduced_length(attribute);
	}
	return numbers;
}

int64_t
nearness_estimate_bytes(const Attributes *attributes)
{
	int categories;
	int64_t numbers = count_slots(attributes, &categories);
	int64_t terms = 0;

	for (int64_t a = 0; a < attributes->list.count; a++)
		terms = larger_count(terms, attributes->list.items[a].terms);

	/* A category takes two slots, and an attribute is copied before it is added. */
	return (int64_t) sizeof(double) *
		   ((numbers + INT64_C(2) * categories + 6 + smaller_count(numbers, MOST_COORDINATES)) *
				((int64_t) attributes->rows + TILE_ROWS) +
			terms * MOST_COORDINATES);
}

/* A small change of a common value is a large one in rank, and with skew the reverse holds. */
static void
add_number(Host *host, Features *features, const Attribute *number)
{
	const Knot *low = number->knots.items;
	const Knot *high = low + number->knots.count - 1;
	double *place = NEW_ARRAY(host, double, features->rows);

	while (low + 2 < high && low[1].rank < TAIL)
		low++;
	while (low + 2 < high && high[-1].rank > 1 - TAIL)
		high--;
	for (int by_rank = 0; by_rank <= 1; by_rank++)
	{
		for (int32_t row = 0; row < features->rows; poll_at(host, row++))
		{
			double found =
				by_rank ? knots_rank(number->knots, number->value[row])
						: (knots_number(number->knots, number->value[row]) / 2 - low->value / 2) /
							  larger(high->value / 2 - low->value / 2, DBL_MIN);

			place[row] = isnan(found) ? MISSING_PLACE : clamped(found, 0, 1);
		}
		features_add_vectors(host, features, place, 1, 1);
	}
	host_release(host, place);
}

static void
add_reduced(Host *host, Features *features, const Attribute *attribute)
{
	double *coordinates =
		NEW_ARRAY(host, double, (int64_t) features->rows *reduced_length(attribute));

	reduce_attribute(host, attribute, features->rows, coordinates);
	features_add_vectors(host, features, coordinates, reduced_length(attribute), sqrt(MISMATCH));
	host_release(host, coordinates);
}

Nearness *
nearness_create(Host *host, const Attributes *attributes, int ignored_column, SimdLevel simd)
{
	int categories;
	int64_t numbers = count_slots(attributes, &categories);
	Features *features = features_create(host, attributes->rows, numbers, categories);
	Nearness *self = NEW_ARRAY(host, Nearness, 1);
	bool *is_coarse = NEW_ARRAY(host, bool, numbers);
	int64_t marked = 0;

	for (const Attribute *attribute = attributes->list.items;
		 attribute < attributes->list.items + attributes->list.count; attribute++)
	{
		if (attribute->is_spare || attribute->column == ignored_column)
			continue;
		if (attribute->kind == ATTRIBUTE_NUMBER)
			add_number(host, features, attribute);
		else if (attribute->kind == ATTRIBUTE_CATEGORY)
			features_add_categories(host, features, attribute->term, attribute->terms, MISMATCH);
		else
			add_reduced(host, features, attribute);
		for (; marked < features->axes.count; marked++)
			is_coarse[marked] =
				attribute->kind == ATTRIBUTE_NUMBER && attribute->knots.count <= FINE_KNOTS;
		host->poll(host);
	}
	*self = (Nearness){features, simd,
					   NEW_ZEROED(host, double, (int64_t) attributes->rows + TILE_ROWS), is_coarse};
	return features->axes.count + features->categories.count > 0 ? self : NULL;
}

double
squared_distance(const Nearness *self, RowPair pair)
{
	double distances[TILE_ROWS];

	choose_distance_kernel(self->simd)(self->features, pair.row,
									   pair.other - pair.other % TILE_ROWS, self->reach, distances);
	return distances[pair.other % TILE_ROWS];
}

bool
nearness_ignore_coarse(Nearness *self)
{
	Features *features = self->features;
	int64_t fine = 0;

	for (int64_t a = 0; a < features->axes.count; a++)
		fine += !self->is_coarse[a];
	if (fine == 0 || fine > MOST_FINE_AXES ||
		fine == features->axes.count + features->categories.count)
		return false;
	for (int64_t a = 0; a < features->axes.count; a++)
		features->axes.items[a].scale *= !self->is_coarse[a];
	for (int64_t c = 0; c < features->categories.count; c++)
		features->categories.items[c].mismatch = 0;
	return true;
}

/* The weight of a slot, with which the most that strangers differ by is about 1. */
static double
learn_weight(const Features *features, int64_t slot, bool is_category, const RowPair *twins,
			 int32_t count)
{
	double sums[2] = {0}; /* within pairs, and from one to the next */

	for (int32_t i = 0; i < count; i++)
	{
		for (int next = 0; next <= 1; next++)
		{
			double difference = *feature_at(features, twins[i].row, slot) -
								*feature_at(features, twins[(i + next) % count].other, slot);

			sums[next] += is_category ? difference != 0 : squared(difference);
		}
	}

	/* One more stranger, so that what hardly varies in the sample does not count for too much. */
	return LEAST_DIFFERENCE / (sums[0] / count + LEAST_DIFFERENCE * (sums[1] + 1) / count);
}

void
nearness_learn(Nearness *self, const RowPair *twins, int32_t count)
{
	Features *features = self->features;

	for (Axis *axis = features->axes.items; axis < features->axes.items + features->axes.count;
		 axis++)
		axis->scale = sqrt(learn_weight(features, axis->slot, false, twins, count));
	for (Category *category = features->categories.items;
		 category < features->categories.items + features->categories.count; category++)
		category->mismatch =
			smaller(learn_weight(features, category->slot, true, twins, count), CATEGORY_MISMATCH);
}
