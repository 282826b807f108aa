/*
 * edge_columns.c
 *	  Tell the shape of an edges input from the names of its columns.
 *
 * We never go by position: two integer columns could be a graph or an incidence list, and reading
 * one as the other would give a plausible wrong answer.
 */
#include "pg/runtime/compat.h"

#include "utils/formatting.h"
#include "utils/varlena.h"

#include "pg/input/edges/edge_columns.h"
#include "pg/input/input.h"

#define IN_INCIDENCE (1 << SHAPE_INCIDENCE)
#define IN_ARRAYS (1 << SHAPE_ARRAYS)
#define IN_GRAPH (1 << SHAPE_GRAPH)
#define IN_ALL (IN_INCIDENCE | IN_ARRAYS | IN_GRAPH)

static const struct
{
	const char *name;
	int shapes;
} known_columns[EDGE_COLUMN_COUNT] = {
	[COLUMN_EDGE] = {"edge", IN_INCIDENCE | IN_ARRAYS},
	[COLUMN_VERTEX] = {"vertex", IN_INCIDENCE},
	[COLUMN_ROLE] = {"role", IN_INCIDENCE},
	[COLUMN_MEMBERS] = {"members", IN_ARRAYS},
	[COLUMN_SOURCES] = {"sources", IN_ARRAYS},
	[COLUMN_TARGETS] = {"targets", IN_ARRAYS},
	[COLUMN_SOURCE] = {"source", IN_GRAPH},
	[COLUMN_TARGET] = {"target", IN_GRAPH},
	[COLUMN_WEIGHT] = {"weight", IN_ALL},
	[COLUMN_POWER] = {"power", IN_ALL},
	[COLUMN_THETA] = {"theta", IN_ALL},
	[COLUMN_CUT_COSTS] = {"cut_costs", IN_ALL},
	[COLUMN_CUT_FUNCTION] = {"cut_function", IN_ALL},
};

const char *
edge_column_name(EdgeColumn column)
{
	return known_columns[column].name;
}

static EdgeShape
find_shape(TupleDesc columns, const int *position)
{
	bool incidence = position[COLUMN_EDGE] >= 0 && position[COLUMN_VERTEX] >= 0;
	bool arrays = position[COLUMN_MEMBERS] >= 0 || position[COLUMN_SOURCES] >= 0 ||
				  position[COLUMN_TARGETS] >= 0;
	bool graph = position[COLUMN_SOURCE] >= 0 && position[COLUMN_TARGET] >= 0;
	int fits = incidence + arrays + graph;

	if (fits != 1)
		ereport(ERROR, errcode(fits == 0 ? ERRCODE_UNDEFINED_COLUMN : ERRCODE_AMBIGUOUS_COLUMN),
				fits == 0 ? errmsg("columns %s fit no shape of edges", input_column_list(columns))
						  : errmsg("columns %s fit more than one shape of edges",
								   input_column_list(columns)),
				errdetail("Edges are given as (edge, vertex) with a row per member, as arrays "
						  "named members, sources or targets, or as a graph (source, target)."),
				errhint("Name the columns of one shape, as in \"SELECT a AS edge, b AS vertex\", "
						"\"SELECT a AS members\" or \"SELECT a AS source, b AS target\"."));
	return incidence ? SHAPE_INCIDENCE : arrays ? SHAPE_ARRAYS : SHAPE_GRAPH;
}

/* Point out an unknown column that resembles a known one: ignoring "wieght" changes the answer. */
static void
notice_misspelling(const char *given, const EdgeColumns *found)
{
	char *name = asc_tolower(given, strlen(given));

	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		if (strcmp(name, known_columns[c].name) == 0)
			return;
	}
	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		const char *known = known_columns[c].name;
		int length = (int) strlen(known);

		if (found->position[c] < 0 && (known_columns[c].shapes & 1 << found->shape) != 0 &&
			varstr_levenshtein(name, (int) strlen(name), known, length, 1, 1, 1, true) <=
				(length >= 6 ? 2 : 1))
		{
			ereport(NOTICE, errmsg("column \"%s\" of the edges is ignored", given),
					errhint("If it should be \"%s\", rename it with AS.", known));
			return;
		}
	}
}

EdgeColumns
edge_columns_find(TupleDesc columns)
{
	EdgeColumns found;

	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
		found.position[c] = input_column(columns, known_columns[c].name);
	found.shape = find_shape(columns, found.position);
	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		if ((known_columns[c].shapes & 1 << found.shape) == 0)
			found.position[c] = -1;
	}
	for (int i = 0; i < columns->natts; i++)
		notice_misspelling(NameStr(TupleDescAttr(columns, i)->attname), &found);
	return found;
}

TupleDesc
edge_columns_select(TupleDesc columns, const EdgeColumns *found)
{
	int count = 0;

	for (int c = 0; c < EDGE_COLUMN_COUNT; c++)
		count += found->position[c] >= 0;

	TupleDesc selected = CreateTemplateTupleDesc(count);

	for (int c = 0, number = 0; c < EDGE_COLUMN_COUNT; c++)
	{
		if (found->position[c] >= 0)
			TupleDescCopyEntry(selected, ++number, columns, found->position[c] + 1);
	}
	return selected;
}
