/*
 * test_structure.c
 *	  Sorting, building a hypergraph, and what is derived from one.
 */
#include <stdlib.h>
#include <string.h>

#include "core/graph/builder.h"
#include "core/base/sort.h"
#include "harness.h"
#include "instances.h"

static int
compare_integers(const void *a, const void *b)
{
	return (*(const int32_t *) a > *(const int32_t *) b) -
		   (*(const int32_t *) a < *(const int32_t *) b);
}

static void
sorts_agree_with_qsort(Host *host)
{
	Random random = {1};

	for (int32_t count = 0; count < 40000; count = 2 * count + 1)
	{
		for (int32_t distinct = 1; distinct < 2000000; distinct *= 100)
		{
			int32_t *ours = NEW_ARRAY(host, int32_t, count);
			int32_t *theirs = NEW_ARRAY(host, int32_t, count);
			Keyed *keyed = NEW_ARRAY(host, Keyed, count);
			Ranked *ranked = NEW_ARRAY(host, Ranked, count);

			for (int32_t i = 0; i < count; i++)
			{
				ours[i] = theirs[i] = random_below(&random, distinct);
				keyed[i] = (Keyed){(uint64_t) ours[i] << 44, i};
				ranked[i] = (Ranked){-ours[i], i};
			}
			qsort(theirs, count, sizeof(int32_t), compare_integers);
			sort_integers(host, ours, count);
			sort_keyed(host, keyed, count);
			sort_ranked(host, ranked, count);
			for (int32_t i = 0; i < count; i++)
			{
				CHECK(ours[i] == theirs[i] && ranked[i].value == -theirs[i]);
				CHECK(keyed[i].key >> 44 == (uint64_t) theirs[i]);
				CHECK(i == 0 || keyed[i - 1].key < keyed[i].key ||
					  keyed[i - 1].index < keyed[i].index);
			}
		}
	}
}

/* Rows of (edge, vertex, role, weight), each a run of its own. */
static bool
build(Host *host, Hypergraph *graph, const int (*table)[4], int count, EdgeConflict *conflict)
{
	EdgeRows rows = {.named = true};

	for (int i = 0; i < count; i++)
	{
		edge_rows_add(host, &rows, table[i][1], table[i][2]);
		edge_rows_start_run(&rows, i);
		VECTOR_PUSH(host, rows.edge, table[i][0]);
		VECTOR_PUSH(host, rows.weight, table[i][3]);
	}
	*graph = (Hypergraph){.vertices = 6, .costs = hyperedge_costs};
	return hypergraph_build(host, graph, &rows, 5, conflict);
}

static void
builder_merges_repeats_and_drops_free_edges(Host *host)
{
	static const int table[][4] = {
		{4, 5, ROLE_SOURCE, 3}, {0, 2, ROLE_BOTH, 2},	{1, 3, ROLE_BOTH, 1},
		{4, 0, ROLE_TARGET, 3}, {0, 1, ROLE_BOTH, 2},	{2, 3, ROLE_SOURCE, 1},
		{0, 2, ROLE_BOTH, 2},	{2, 4, ROLE_SOURCE, 1}, {3, 3, ROLE_BOTH, 0},
		{3, 4, ROLE_BOTH, 0},	{4, 2, ROLE_SOURCE, 3}, {4, 2, ROLE_TARGET, 3},
	};
	static const int32_t members[] = {1, 2, 5, 2, 0};
	static const int32_t components[] = {0, 0, 0, 1, 2, 0};
	static const double degrees[] = {3, 2, 5, 0, 0, 3};
	Hypergraph graph;
	EdgeConflict conflict;

	CHECK(build(host, &graph, table, LENGTH(table), &conflict));
	CHECK(graph.edges == 2 && graph.origin[0] == 0 && graph.origin[1] == 4);
	CHECK(hypergraph_incidences(&graph) == 5 &&
		  memcmp(graph.members, members, sizeof(members)) == 0);
	CHECK(graph.sides[1].sources_end == 2 && graph.sides[1].targets_start == 1);
	CHECK(hypergraph_components(host, &graph).count == 3);
	CHECK(memcmp(hypergraph_components(host, &graph).of, components, sizeof(components)) == 0);
	for (int v = 0; v < 6; v++)
		CHECK(graph_degrees(graph_prepare(host, graph))[v] == degrees[v]);

	VertexEdges leaving = hypergraph_vertex_edges(host, &graph, ROLE_SOURCE);

	CHECK(leaving.start[1] == 0 && leaving.start[3] - leaving.start[2] == 2 &&
		  leaving.start[6] == 4);
}

static void
builder_reports_rows_that_disagree(Host *host)
{
	static const int table[][4] = {
		{3, 0, ROLE_BOTH, 1}, {0, 1, ROLE_BOTH, 7}, {3, 1, ROLE_BOTH, 2}};
	Hypergraph graph;
	EdgeConflict conflict;

	CHECK(!build(host, &graph, table, LENGTH(table), &conflict));
	CHECK(conflict.edge == 3 && conflict.weights[0] == 1 && conflict.weights[1] == 2);
}

int
main(void)
{
	static const Test tests[] = {
		TEST(sorts_agree_with_qsort),
		TEST(builder_merges_repeats_and_drops_free_edges),
		TEST(builder_reports_rows_that_disagree),
	};

	return run_tests(tests, LENGTH(tests));
}
