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

/*
 * Write where one bin of values gives way to the next, and return how often, or -1 if nothing
 * varies.
 */
static int
find_cuts(Host *host, NumberColumn column, RowList rows, int most_cuts, float *cut)
{
	int32_t wanted = (int32_t) smaller_count(rows.count, SAMPLED_NUMBERS);
	Ranked *sample = NEW_ARRAY(host, Ranked, wanted);
	int32_t count = 0;
	int32_t steps = 0;
	int cuts = 0;

	/* Negated, so that they sort upwards. */
	for (int32_t i = 0; i < wanted; i++)
	{
		sample[count] = (Ranked){
			-column.number[row_at(rows, sampled(i, wanted, rows.count)) * column.stride], i};
		count += -sample[count].value < column.missing;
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
	return cuts == 0 && (count == 0 || count == wanted) ? -1 : cuts;
}

void
bin_numbers(Host *host, TreeInputs *inputs, NumberColumn column, RowList sharing, int most_bins)
{
	float cut[MOST_BINS];
	int cuts = find_cuts(host, column, sharing, most_bins - 2, cut);

	if (cuts < 0)
		return;

	uint8_t *bin = NEW_ARRAY(host, uint8_t, column.rows);

	for (int i = cuts; i < MOST_BINS; i++)
		cut[i] = INFINITY;
	for (int32_t row = 0; row < column.rows; poll_at(host, row++))
	{
		float value = column.number[row * column.stride];
		int passed = 0;

		for (int step = MOST_BINS / 2; step > 0; step /= 2)
			passed += (value >= cut[passed + step - 1]) * step;
		bin[row] = value < column.missing ? (uint8_t) (passed + 1) : MISSING_BIN;
	}
	VECTOR_PUSH(host, *inputs, ((TreeInput){cuts + 2, true, bin}));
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
	VECTOR_PUSH(host, *inputs,
				((TreeInput){(int) smaller_count(category->terms, MOST_BINS), false, bin}));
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
		bin_numbers(host, inputs, (NumberColumn){rows, value, 1, INFINITY},
					(RowList){.count = rows}, most_bins);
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
			bin_numbers(host, &inputs,
						(NumberColumn){rows, attribute->value, 1, (float) attribute->knots.count},
						(RowList){.count = rows}, most_bins);
		else if (attribute->kind == ATTRIBUTE_CATEGORY)
			bin_category(host, &inputs, attribute, rows);
		else if (attribute->kind == ATTRIBUTE_SET)
			bin_terms_of_set(host, &inputs, attribute, rows, most_bins);
		for (int32_t i = 0; attribute->kind == ATTRIBUTE_VECTOR && i < attribute->terms; i++)
			bin_numbers(host, &inputs,
						(NumberColumn){rows, attribute->value + i, attribute->terms, INFINITY},
						(RowList){.count = rows}, most_bins);
		host->poll(host);
	}
	return inputs;
}
