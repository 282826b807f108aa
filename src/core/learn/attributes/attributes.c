/*
 * attributes.c
 *	  Turn numbers, categories, sets and vectors into attributes.
 */
#include "core/learn/attributes/attributes.h"

#include "core/base/lanes.h"
#include "core/base/sort.h"

/* The middle and the usual length of vectors come from so many rows. */
#define SAMPLED_VECTORS 1001

/* Vectors that are longer than this many times the usual length are cut back to it. */
#define LONGEST_VECTOR 4

static Attribute *
append(Host *host, Attributes *self, Attribute attribute)
{
	VECTOR_PUSH(host, self->list, attribute);
	return &self->list.items[self->list.count - 1];
}

Attribute *
attributes_add_numbers(Host *host, Attributes *self, const double *numbers)
{
	Attribute made = {.kind = ATTRIBUTE_NUMBER};
	bool varies = false;

	made.knots = knots_place(host, numbers, self->rows);
	made.value = NEW_ARRAY(host, float, self->rows);
	made.terms = (int32_t) made.knots.count + TERMS_BESIDES_KNOTS;
	for (int32_t row = 0; row < self->rows; poll_at(host, row++))
	{
		made.value[row] = knots_position(made.knots, numbers[row]);
		varies |= made.value[row] != made.value[0];
	}
	if (varies)
		return append(host, self, made);
	host_release(host, made.value);
	host_release(host, made.knots.items);
	return NULL;
}

Attribute *
attributes_add_categories(Host *host, Attributes *self, const int32_t *codes, int32_t code_count)
{
	Attribute made = {ATTRIBUTE_CATEGORY, TERM_RARE + 1,
					  .term = NEW_ARRAY(host, int32_t, self->rows)};
	int32_t *term_of = NEW_ZEROED(host, int32_t, code_count); /* at first, the code's rows */
	bool varies = false;

	for (int32_t row = 0; row < self->rows; poll_at(host, row++))
	{
		if (codes[row] >= 0)
			term_of[codes[row]]++;
	}
	for (int32_t code = 0; code < code_count; poll_at(host, code++))
		term_of[code] = term_of[code] > 1 ? made.terms++ : TERM_RARE;
	for (int32_t row = 0; row < self->rows; poll_at(host, row++))
	{
		made.term[row] = codes[row] >= 0 ? term_of[codes[row]] : TERM_MISSING;
		varies |= made.term[row] != made.term[0];
	}
	host_release(host, term_of);
	if (varies)
		return append(host, self, made);
	host_release(host, made.term);
	return NULL;
}

/* Give each row its distinct elements as terms, in order. */
static void
group_by_row(Host *host, Attribute *set, int32_t rows, SetCells cells)
{
	int64_t *start = set->start = NEW_ZEROED(host, int64_t, (int64_t) rows + 2);
	int32_t *term = set->term = NEW_ARRAY(host, int32_t, cells.count);
	int64_t kept = 0;
	int64_t work = 0;

	for (int64_t i = 0; i < cells.count; poll_at(host, i++))
		start[cells.row[i] + 2]++;
	for (int32_t row = 0; row < rows; poll_at(host, row++))
		start[row + 2] += start[row + 1];
	for (int64_t i = 0; i < cells.count; poll_at(host, i++))
		term[start[cells.row[i] + 1]++] = cells.element[i];
	for (int32_t row = 0; row < rows; row++)
	{
		int64_t first = start[row];

		sort_integers(host, term + first, start[row + 1] - first);
		start[row] = kept;
		for (int64_t i = first; i < start[row + 1]; poll_at(host, i++))
		{
			if (kept == start[row] || term[kept - 1] != term[i])
				term[kept++] = term[i];
		}
		poll_after(host, &work, 1 + start[row + 1] - first);
	}
	start[rows] = kept;
}

/* Drop the elements that have no term, and scale what is left of each row to length 1. */
static void
weigh_elements(Host *host, Attribute *set, int32_t rows, const int32_t *term_of,
			   const double *weight)
{
	int64_t kept = 0;
	int64_t work = 0;

	set->value = NEW_ARRAY(host, float, set->start[rows]);
	for (int32_t row = 0; row < rows; row++)
	{
		int64_t first = set->start[row];
		double total = 0;

		set->start[row] = kept;
		for (int64_t i = first; i < set->start[row + 1]; poll_at(host, i++))
			total += term_of[set->term[i]] >= 0 ? weight[set->term[i]] : 0;
		for (int64_t i = first; i < set->start[row + 1]; poll_at(host, i++))
		{
			if (term_of[set->term[i]] < 0)
				continue;
			set->value[kept] = to_lane(sqrt(weight[set->term[i]] / total));
			set->term[kept++] = term_of[set->term[i]];
		}
		poll_after(host, &work, 1 + set->start[row + 1] - first);
	}
	set->start[rows] = kept;
}

Attribute *
attributes_add_sets(Host *host, Attributes *self, SetCells cells)
{
	Attribute made = {.kind = ATTRIBUTE_SET};
	int32_t *term_of = NEW_ZEROED(host, int32_t, cells.elements); /* at first, its rows */
	double *weight = NEW_ARRAY(host, double, cells.elements);

	group_by_row(host, &made, self->rows, cells);
	for (int64_t i = 0; i < made.start[self->rows]; poll_at(host, i++))
		term_of[made.term[i]]++;
	for (int32_t e = 0; e < cells.elements; poll_at(host, e++))
	{
		/* The inverse document frequency of text retrieval. */
		double rarity = 1 + log((1.0 + self->rows) / (1.0 + term_of[e]));

		weight[e] = cells.weight != NULL ? cells.weight[e] : squared(rarity);
		term_of[e] = term_of[e] > 1 && term_of[e] < self->rows ? made.terms++ : -1;
	}
	weigh_elements(host, &made, self->rows, term_of, weight);
	host_release(host, weight);
	host_release(host, term_of);
	if (made.terms > 0)
		return append(host, self, made);
	host_release(host, made.value);
	host_release(host, made.term);
	host_release(host, made.start);
	return NULL;
}

static double
median(Host *host, Ranked *items, int32_t count)
{
	sort_ranked(host, items, count);
	return count > 0 ? items[count / 2].value : 0;
}

/* A coordinate less the middle one.  It is 0 if missing, and its square cannot overflow. */
static inline double
offset_of(const double *vector, const double *middle, int32_t i)
{
	return vector != NULL && !isnan(vector[i])
			   ? clamped(vector[i] - middle[i], -LARGEST_INPUT, LARGEST_INPUT)
			   : 0;
}

static double
distance_from(Host *host, const double *middle, const double *vector, int32_t length)
{
	double squares = 0;

	for (int32_t i = 0; i < length; poll_at(host, i++))
		squares += squared(offset_of(vector, middle, i));
	return sqrt(squares);
}

/* Medians, unlike means, leave the other rows alone when one is wild.  Returns the usual length. */
static double
measure_vectors(Host *host, const double *const *vectors, int32_t rows, int32_t length,
				double *middle)
{
	const double **known = NEW_ARRAY(host, const double *, rows);
	Ranked *items = NEW_ARRAY(host, Ranked, SAMPLED_VECTORS);
	int32_t known_count = 0;
	int32_t found = 0;
	int64_t work = 0;

	for (int32_t row = 0; row < rows; poll_at(host, row++))
	{
		if (vectors[row] != NULL)
			known[known_count++] = vectors[row];
	}

	int32_t count = (int32_t) smaller_count(known_count, SAMPLED_VECTORS);

	for (int32_t i = 0; i < length; i++, found = 0)
	{
		for (int32_t s = 0; s < count; s++)
		{
			items[found] = (Ranked){known[sampled(s, count, known_count)][i], s};
			found += isfinite(items[found].value) != 0;
		}
		middle[i] = median(host, items, found);
		poll_after(host, &work, INT64_C(8) * count);
	}
	for (int32_t s = 0; s < count; s++)
	{
		const double *vector = known[sampled(s, count, known_count)];

		items[found] = (Ranked){distance_from(host, middle, vector, length), s};
		found += items[found].value > 0;
		poll_after(host, &work, length);
	}

	double usual = median(host, items, found);

	host_release(host, items);
	host_release(host, (void *) known);
	return usual;
}

Attribute *
attributes_add_vectors(Host *host, Attributes *self, const double *const *vectors, int32_t length)
{
	double *middle = NEW_ARRAY(host, double, length);
	double usual = measure_vectors(host, vectors, self->rows, length, middle);
	float *value = usual > 0 ? NEW_ARRAY(host, float, (int64_t) self->rows *length) : NULL;
	int64_t work = 0;

	for (int32_t row = 0; value != NULL && row < self->rows; row++)
	{
		double unit =
			larger(usual, distance_from(host, middle, vectors[row], length) / LONGEST_VECTOR);

		for (int32_t i = 0; i < length; poll_at(host, i++))
			value[(int64_t) row * length + i] = to_lane(offset_of(vectors[row], middle, i) / unit);
		poll_after(host, &work, length);
	}
	host_release(host, middle);
	return value != NULL ? append(host, self, (Attribute){ATTRIBUTE_VECTOR, length, .value = value})
						 : NULL;
}

Attributes
attributes_with_edges(Host *host, const Attributes *attributes, const Hypergraph *graph)
{
	Attributes joint = *attributes;
	int32_t *row = NEW_ARRAY(host, int32_t, hypergraph_incidences(graph));
	int32_t *edge = NEW_ARRAY(host, int32_t, hypergraph_incidences(graph));
	double *weight = NEW_ARRAY(host, double, graph->edges);
	SetCells cells = {0, row, edge, graph->edges, weight};

	joint.list.items = NULL;
	joint.list.count = joint.list.capacity = 0;
	for (int64_t a = 0; a < attributes->list.count; a++)
		VECTOR_PUSH(host, joint.list, attributes->list.items[a]);
	for (int32_t e = 0; e < graph->edges; e++)
	{
		weight[e] = hypergraph_term(graph, e).weight;
		for (int64_t i = graph->start[e]; i < graph->start[e + 1]; poll_at(host, i++))
		{
			row[cells.count] = attributes->row_of[graph->members[i]];
			edge[cells.count] = e;
			cells.count += row[cells.count] >= 0;
		}
	}

	Attribute *memberships = attributes_add_sets(host, &joint, cells);

	if (memberships != NULL)
		memberships->own_weight = 1;
	host_release(host, weight);
	host_release(host, edge);
	host_release(host, row);
	return joint;
}
