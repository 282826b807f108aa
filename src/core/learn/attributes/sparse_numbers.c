/*
 * sparse_numbers.c
 *	  One attribute for many numbers, of which each row has only a few.
 *
 * It is a set, and so costs nothing where a number is missing.  Each number has a curve in
 * its rank, made of a height, a slope, a tent over the whole range, and a tent over each half.
 */
#include "core/learn/attributes/attributes.h"

#include "core/base/lanes.h"
#include "core/base/sort.h"

#define ENTRIES_PER_NUMBER 4

/* The sizes of the terms.  A regression uses a smaller one less readily. */
#define HEIGHT 0.6
#define SLOPE 1.2
#define WHOLE_TENT 0.4
#define HALF_TENT 0.25

/* Each cell's rank among the numbers of its element, from 0 to 1.  Equal numbers share one. */
static float *
rank_cells(Host *host, SetCells cells, const double *number)
{
	Ranked *sorted = NEW_ARRAY(host, Ranked, cells.count);
	int64_t *start = NEW_ZEROED(host, int64_t, (int64_t) cells.elements + 2);
	float *rank = NEW_ARRAY(host, float, cells.count);
	int64_t work = 0;

	for (int64_t i = 0; i < cells.count; poll_at(host, i++))
		start[cells.element[i] + 2]++;
	for (int32_t e = 0; e < cells.elements; poll_at(host, e++))
		start[e + 2] += start[e + 1];
	for (int64_t i = 0; i < cells.count; poll_at(host, i++))
		sorted[start[cells.element[i] + 1]++] = (Ranked){number[i], (int32_t) i};
	for (int32_t e = 0; e < cells.elements; poll_at(host, e++))
	{
		Ranked *own = sorted + start[e];
		int64_t count = start[e + 1] - start[e];

		sort_ranked(host, own, count);
		for (int64_t i = 0, first = 0, end = 0; i < count; i++)
		{
			first = i == end ? i : first;
			for (; end < count && own[end].value == own[first].value; end++)
				poll_after(host, &work, 1);
			rank[own[i].index] = (float) ((double) (first + end) / 2 / (double) count);
		}
	}
	return rank;
}

static inline double
tent(double position)
{
	return 1 - fabs(2 * position - 1);
}

static void
write_entries(int32_t element, double rank, double scale, int32_t *term, float *value)
{
	int half = rank >= 0.5;
	const double sizes[] = {HEIGHT, SLOPE * (2 * rank - 1), WHOLE_TENT * tent(rank),
							HALF_TENT * tent(2 * rank - half)};

	for (int k = 0; k < ENTRIES_PER_NUMBER; k++)
	{
		term[k] = TERMS_PER_SPARSE_NUMBER * element + k + (k == ENTRIES_PER_NUMBER - 1 ? half : 0);
		value[k] = to_lane(scale * sizes[k]);
	}
}

void
attributes_add_sparse_numbers(Host *host, Attributes *self, SetCells cells, const double *number)
{
	Attribute made = {ATTRIBUTE_SET, TERMS_PER_SPARSE_NUMBER * cells.elements,
					  .value = NEW_ARRAY(host, float, ENTRIES_PER_NUMBER *cells.count),
					  .term = NEW_ARRAY(host, int32_t, ENTRIES_PER_NUMBER * cells.count),
					  .start = NEW_ZEROED(host, int64_t, (int64_t) self->rows + 1)};
	Host *scope = host->open_scope(host);
	const float *rank = rank_cells(scope, cells, number);
	Keyed *order = NEW_ARRAY(scope, Keyed, cells.count);

	/* So that a typical row has about length 1. */
	double scale = sqrt(smaller(self->rows / (double) cells.count, 1));
	int64_t entries = 0;
	int64_t i = 0;

	for (int64_t cell = 0; cell < cells.count; poll_at(host, cell++))
		order[cell] =
			(Keyed){(uint64_t) cells.row[cell] << 32 | cells.element[cell], (int32_t) cell};
	sort_keyed(scope, order, cells.count);
	for (int32_t row = 0; row < self->rows; poll_at(host, row++))
	{
		for (; i < cells.count && cells.row[order[i].index] == row; poll_at(host, i++))
		{
			if (i + 1 < cells.count && order[i + 1].key == order[i].key)
				continue;
			write_entries(cells.element[order[i].index], rank[order[i].index], scale,
						  made.term + entries, made.value + entries);
			entries += ENTRIES_PER_NUMBER;
		}
		made.start[row + 1] = entries;
	}
	scope->close_scope(scope);
	VECTOR_PUSH(host, self->list, made);
}
