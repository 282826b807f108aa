/*
 * bins.c
 *	  The inputs of trees: each a byte per row.
 */
#include "core/learn/trees/bins.h"

#include "core/base/sort.h"

#define SAMPLED_NUMBERS 20000

/* A set or a vector gives an input for each term, if it has no more than this. */
#define MOST_TERMS 64

/* Nor is a category of use if most of its rows have values too rare to get a bin. */
#define MOST_TERMS_OF_CATEGORY (4 * MOST_BINS)

/* Write where each bin but the first and the last begins, and return how many do. */
static int
find_cuts(Host *host, const float *number, int64_t stride, int32_t rows, int most_cuts, float *cut)
{
	int32_t wanted = (int32_t) smaller_count(rows, SAMPLED_NUMBERS);
	Ranked *sample = NEW_ARRAY(host, Ranked, wanted);
	int32_t count = 0;
	int32_t steps = 0;
	int cuts = 0;

	/* Negated, so that they sort upwards. */
	for (int32_t i = 0; i < wanted; i++)
	{
		sample[count] = (Ranked){-number[sampled(i, wanted, rows) * stride], i};
		count += !isnan(sample[count].value);
	}
	sort_ranked(host, sample, count);
	for (int32_t i = 1; i < count; i++)
		steps += sample[i].value != sample[i - 1].value;

	/* Each bin takes its share of what is left, so a common value does not use up the others'. */
	for (int32_t i = 1, first = 0; i < count && cuts < most_cuts; i++)
	{
		if (sample[i].value == sample[i - 1].value)
			continue;
		if (steps-- > most_cuts - cuts && i - first < (count - first) / (most_cuts - cuts + 1))
			continue;
		cut[cuts++] = (float) -sample[i].value;
		first = i;
	}
	host_release(host, sample);
	return cuts;
}

static void
add_unless_constant(Host *host, TreeInputs *inputs, TreeInput input, int32_t rows)
{
	bool varies = false;

	for (int32_t row = 1; row < rows && !varies; poll_at(host, row++))
		varies = input.bin[row] != input.bin[0];
	if (varies)
		VECTOR_PUSH(host, *inputs, input);
	else
		host_release(host, (void *) input.bin);
}

/* Numbers from "missing" up have no value. */
static void
bin_numbers_below(Host *host, TreeInputs *inputs, const float *number, int64_t stride, int32_t rows,
				  int most_bins, float missing)
{
	uint8_t *bin = NEW_ARRAY(host, uint8_t, rows);
	float cut[MOST_BINS];
	int cuts = find_cuts(host, number, stride, rows, most_bins - 2, cut);

	for (int i = cuts; i < MOST_BINS; i++)
		cut[i] = INFINITY;
	for (int32_t row = 0; row < rows; poll_at(host, row++))
	{
		float value = number[row * stride];
		int passed = 0;

		for (int step = MOST_BINS / 2; step > 0; step /= 2)
			passed += (value >= cut[passed + step - 1]) * step;
		bin[row] = value < missing ? (uint8_t) (passed + 1) : MISSING_BIN;
	}
	add_unless_constant(host, inputs, (TreeInput){cuts + 2, true, bin}, rows);
}

void
bin_numbers(Host *host, TreeInputs *inputs, const float *number, int64_t stride, int32_t rows,
			int most_bins)
{
	bin_numbers_below(host, inputs, number, stride, rows, most_bins, INFINITY);
}

/* The commonest categories get a bin each, and the others share the last. */
static void
bin_category(Host *host, TreeInputs *inputs, const Attribute *category, int32_t rows)
{
	Ranked commonest[MOST_TERMS_OF_CATEGORY];
	uint8_t bin_of[MOST_TERMS_OF_CATEGORY];
	uint8_t *bin = NEW_ARRAY(host, uint8_t, rows);

	for (int32_t term = 0; term < category->terms; term++)
		commonest[term] = (Ranked){0, term};
	for (int32_t row = 0; row < rows; poll_at(host, row++))
		commonest[category->term[row]].value++;
	sort_ranked(host, commonest, category->terms);
	for (int32_t rank = 0; rank < category->terms; rank++)
		bin_of[commonest[rank].index] = (uint8_t) smaller_count(rank, MOST_BINS - 1);
	for (int32_t row = 0; row < rows; poll_at(host, row++))
		bin[row] = bin_of[category->term[row]];
	add_unless_constant(host, inputs,
						(TreeInput){(int) smaller_count(category->terms, MOST_BINS), false, bin},
						rows);
}

static void
bin_terms_of_set(Host *host, TreeInputs *inputs, const Attribute *set, int32_t rows, int most_bins)
{
	float *value = NEW_ARRAY(host, float, rows);
	int64_t work = 0;

	for (int32_t term = 0; term < set->terms; term++)
	{
		for (int32_t row = 0; row < rows; row++)
		{
			value[row] = NAN;
			for (int64_t i = set->start[row]; i < set->start[row + 1]; i++)
				value[row] = set->term[i] == term ? set->value[i] : value[row];
			poll_after(host, &work, 1 + set->start[row + 1] - set->start[row]);
		}
		bin_numbers(host, inputs, value, 1, rows, most_bins);
	}
	host_release(host, value);
}

static int
count_inputs(const Attribute *attribute)
{
	if (attribute->kind == ATTRIBUTE_NUMBER)
		return 1;
	if (attribute->kind == ATTRIBUTE_CATEGORY)
		return !attribute->is_spare && attribute->terms <= MOST_TERMS_OF_CATEGORY;
	return attribute->terms <= MOST_TERMS ? attribute->terms : 0;
}

int64_t
count_tree_inputs(const Attributes *attributes)
{
	int64_t count = 0;

	for (int64_t a = 0; a < attributes->list.count; a++)
		count += count_inputs(&attributes->list.items[a]);
	return count;
}

TreeInputs
bin_attributes(Host *host, const Attributes *attributes, int most_bins)
{
	TreeInputs inputs = {0};
	int32_t rows = attributes->rows;

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		const Attribute *attribute = &attributes->list.items[a];

		if (count_inputs(attribute) == 0)
			continue;
		if (attribute->kind == ATTRIBUTE_NUMBER)
			bin_numbers_below(host, &inputs, attribute->value, 1, rows, most_bins,
							  (float) attribute->knots.count);
		else if (attribute->kind == ATTRIBUTE_CATEGORY)
			bin_category(host, &inputs, attribute, rows);
		else if (attribute->kind == ATTRIBUTE_SET)
			bin_terms_of_set(host, &inputs, attribute, rows, most_bins);
		for (int32_t i = 0; attribute->kind == ATTRIBUTE_VECTOR && i < attribute->terms; i++)
			bin_numbers(host, &inputs, attribute->value + i, attribute->terms, rows, most_bins);
		host->poll(host);
	}
	return inputs;
}
