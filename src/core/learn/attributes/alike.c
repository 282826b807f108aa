/*
 * alike.c
 *	  Edges for a table that has none: each row with the rows that are most like it.
 *
 * Between two random rows, each attribute adds about 0.4 times its weight to the squared distance.
 * Numbers are measured by rank.
 */
#include "core/learn/attributes/alike.h"

#include "core/graph/builder.h"
#include "core/learn/attributes/reduce.h"
#include "core/tasks/neighbors/approximate.h"

/* In a small table, a row is joined to no more than one in so many. */
#define ROWS_PER_NEIGHBOR 10

#define RANK_SCALE 1.5
#define MISMATCH 0.5
#define VECTOR_SCALE 0.45

static void
add_number(Host *host, Features *features, const Attribute *number, double weight)
{
	double *rank = NEW_ARRAY(host, double, features->rows);

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
		rank[row] = knots_rank(number->knots, number->value[row]);
	features_add_vectors(host, features, rank, 1, RANK_SCALE * sqrt(weight));
	host_release(host, rank);
}

static void
add_category(Host *host, Features *features, const Attribute *category, double weight)
{
	int32_t *codes = NEW_ARRAY(host, int32_t, features->rows);

	for (int32_t row = 0; row < features->rows; poll_at(host, row++))
		codes[row] = category->term[row] == TERM_RARE ? MISSING_CATEGORY : category->term[row];
	features_add_categories(host, features, codes, category->terms, MISMATCH * weight);
	host_release(host, codes);
}

static void
add_reduced(Host *host, Features *features, const Attribute *attribute, double weight)
{
	int32_t length = reduced_length(attribute);
	double *coordinates = NEW_ARRAY(host, double, (int64_t) features->rows *length);

	reduce_attribute(host, attribute, features->rows, coordinates);
	features_add_vectors(host, features, coordinates, length, VECTOR_SCALE * sqrt(weight));
	host_release(host, coordinates);
}

Features *
attributes_to_features(Host *host, const Attributes *attributes, const double *weight)
{
	const Attribute *list = attributes->list.items;
	int64_t numbers = 0;
	int categories = 0;

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		if (!list[a].is_spare && list[a].kind == ATTRIBUTE_CATEGORY)
			categories++;
		else if (!list[a].is_spare)
			numbers += list[a].kind == ATTRIBUTE_NUMBER ? 1 : reduced_length(&list[a]);
	}

	Features *features = features_create(host, attributes->rows, numbers, categories);

	for (int64_t a = 0; a < attributes->list.count; a++)
	{
		if (list[a].is_spare)
			continue;
		if (list[a].kind == ATTRIBUTE_NUMBER)
			add_number(host, features, &list[a], weight[a]);
		else if (list[a].kind == ATTRIBUTE_CATEGORY)
			add_category(host, features, &list[a], weight[a]);
		else
			add_reduced(host, features, &list[a], weight[a]);
		host->poll(host);
	}
	return features;
}

Hypergraph
join_alike_rows(Host *host, const Attributes *attributes, const double *weight, uint64_t seed,
				SimdLevel simd)
{
	Host *scope = host->open_scope(host);
	Features *features = attributes_to_features(scope, attributes, weight);
	int32_t k = features->axes.count + features->categories.count > 0
					? (int32_t) smaller_count(ALIKE_ROWS, attributes->rows / ROWS_PER_NEIGHBOR)
					: 0;
	double recall;
	const Neighbor *near = k > 0 ? find_near(scope, features, k, seed, simd, &recall) : NULL;
	Hypergraph graph = {.vertices = attributes->rows, .costs = NEW_ZEROED(host, CutCost, 1)};
	EdgeRows rows = {0};

	for (int32_t row = 0; k > 0 && row < attributes->rows; poll_at(host, row++))
	{
		edge_rows_add(host, &rows, row, ROLE_BOTH);
		edge_rows_start_run(&rows, rows.vertex.count - 1);
		for (int32_t i = 0; i < k; i++)
			edge_rows_add(host, &rows, near[(int64_t) row * k + i].row, ROLE_BOTH);
	}
	scope->close_scope(scope);
	hypergraph_build(host, &graph, &rows, (int32_t) rows.runs, &(EdgeConflict){0});
	return graph;
}
