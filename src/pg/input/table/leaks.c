/*
 * leaks.c
 *	  Find the columns of a table that give away which of its rows are labelled.
 *
 * The label column is one, and so is a flag such as "reviewed".  Either makes labelled rows
 * resemble each other rather than the rows to predict, which no test on held-out labels can show.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "pg/input/table/leaks.h"

/* With fewer labelled or unlabelled rows, a column's NULLs or a value could match by chance. */
#define FEWEST_FOR_NULLS 2
#define FEWEST_FOR_VALUE 5

/* The rows that may break the pattern, as a share of the smaller of those two groups. */
#define EXCEPTIONS 0.05

/* A call per small group of rows must not look up all the labels each time. */
#define MOST_LABELS_PER_ROW 10

/* A set of rows, counted apart for the unlabelled ([false]) and the labelled ([true]). */
typedef struct RowCounts
{
	int32 in_group[2];
} RowCounts;

/* Boyer and Moore's vote: if most rows have one value, that is the one left at the end. */
typedef struct Vote
{
	double value;
	int32 lead;
} Vote;

/* The call that reads a table is made by the executor, so nothing can be passed to it. */
typedef struct LeakCheck
{
	const Call *call;
	const VertexRows *labels;
	struct LeakCheck *outer;
} LeakCheck;

static LeakCheck *innermost = NULL;

static void
end_check(void *check)
{
	innermost = ((LeakCheck *) check)->outer;
}

void
check_inputs_for_leaks(Host *scope, const Call *call, const VertexRows *labels)
{
	LeakCheck *check = NEW_ARRAY(scope, LeakCheck, 1);

	*check = (LeakCheck){call, labels, innermost};
	scope->before_close(scope, end_check, check);
	innermost = check;
}

LabelledRows
find_labelled_rows(Host *host, Call *call, const Table *table)
{
	const VertexRows *labels =
		innermost != NULL && innermost->call == call_enclosing(call) ? innermost->labels : NULL;
	LabelledRows labelled = {0};

	if (labels == NULL || labels->vertex.count / MOST_LABELS_PER_ROW > table->row_count)
		return labelled;
	labelled.is_labelled = NEW_ZEROED(host, bool, table->row_count);
	for (int64 i = 0; i < labels->vertex.count; poll_at(host, i++))
	{
		int32 row =
			id_map_find(table->ids, id_map_token_id(labels->vertex_ids, labels->vertex.items[i]));

		if (row < 0 || labelled.is_labelled[row])
			continue;
		labelled.is_labelled[row] = true;
		labelled.count++;
	}
	return labelled;
}

/* A number for the cell's value.  NaN for an array's later elements, so a row counts once. */
static double
cell_value(const Column *column, int64 cell)
{
	if (column->has_coordinates)
		return column->length > 0 ? column->coordinates.items[cell * column->length] : NAN;
	if (cell > 0 && column->cell_rows.items[cell] == column->cell_rows.items[cell - 1])
		return NAN;
	return column->cell_values.items[cell];
}

static bool
is_one_group(RowCounts rows, RowCounts all, int32 fewest)
{
	int32 smaller_group = Min(all.in_group[false], all.in_group[true]);
	int32 unlike_labelled = rows.in_group[false] + all.in_group[true] - rows.in_group[true];
	int32 unlike_others = rows.in_group[true] + all.in_group[false] - rows.in_group[false];

	return smaller_group >= fewest &&
		   Min(unlike_labelled, unlike_others) <= EXCEPTIONS * smaller_group;
}

bool
column_leaks(Host *host, const Table *table, const Column *column, LabelledRows labelled)
{
	RowCounts all = {{table->row_count - labelled.count, labelled.count}};
	RowCounts with_any = {0};
	RowCounts with_usual[2] = {0}; /* the rows with each group's usual value */
	Vote usual[2] = {0};

	if (labelled.is_labelled == NULL)
		return false;
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
	{
		bool group = labelled.is_labelled[column->cell_rows.items[i]];
		double value = cell_value(column, i);

		if (isnan(value))
			continue;
		with_any.in_group[group]++;
		if (usual[group].lead == 0)
			usual[group].value = value;
		usual[group].lead += value == usual[group].value ? 1 : -1;
	}
	for (int64 i = 0; i < column->cell_rows.count; poll_at(host, i++))
	{
		bool group = labelled.is_labelled[column->cell_rows.items[i]];

		with_usual[false].in_group[group] += cell_value(column, i) == usual[false].value;
		with_usual[true].in_group[group] += cell_value(column, i) == usual[true].value;
	}
	return is_one_group(with_any, all, FEWEST_FOR_NULLS) ||
		   is_one_group(with_usual[false], all, FEWEST_FOR_VALUE) ||
		   is_one_group(with_usual[true], all, FEWEST_FOR_VALUE);
}
