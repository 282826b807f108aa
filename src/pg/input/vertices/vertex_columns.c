/*
 * vertex_columns.c
 *	  Find the columns of an input about vertices, by name or else by position.
 */
#include "pg/runtime/compat.h"

#include "lib/stringinfo.h"
#include "nodes/bitmapset.h"
#include "utils/builtins.h"

#include "pg/input/input.h"
#include "pg/input/vertices/vertex_columns.h"

static const char *
expected_name(const VertexInput *input, int c)
{
	if (c >= number_place(input, 0))
		return input->numbers[c - number_place(input, 0)].name;
	if (c == 1 && input->label_names[0] != NULL)
		return input->label_names[0];
	if (c == 0)
		return input->names_edges ? "edge" : "vertex";
	return input->has_subjects ? "subject" : "label";
}

static int
find_by_name(const VertexInput *input, TupleDesc columns, int c)
{
	int position = input_column(columns, expected_name(input, c));

	for (int i = 1; c == 1 && position < 0 && i < MAX_LABEL_NAMES && input->label_names[i]; i++)
		position = input_column(columns, input->label_names[i]);
	return position;
}

const VertexInput *
vertex_columns_choose(const VertexInput *input, TupleDesc columns)
{
	if (input->with_subjects != NULL &&
		(input_column(columns, "subject") >= 0 ||
		 columns->natts - (input_column(columns, "weight") >= 0) > 1))
		return input->with_subjects;
	return input;
}

static void
warn_of_guess(const VertexInput *input, TupleDesc columns, const int *position, int count)
{
	StringInfoData used;

	initStringInfo(&used);
	for (int c = 0; c < count; c++)
		appendStringInfo(&used, "%s%s AS %s", c > 0 ? ", " : "",
						 quote_identifier(NameStr(TupleDescAttr(columns, position[c])->attname)),
						 expected_name(input, c));
	ereport(
		WARNING,
		errmsg("argument \"%s\" has spare columns, and is read by position as (%s)",
			   input->argument, used.data),
		errdetail("Its columns are %s.", input_column_list(columns)),
		errhint("Select only the columns that you mean, or name them %s with AS.", input->columns));
}

/* Other inputs do take a weight, so it may well be meant to count. */
static void
tell_of_spare_weight(const VertexInput *input, TupleDesc columns, const Bitmapset *taken)
{
	for (int i = 0; i < columns->natts; i++)
	{
		if (pg_strcasecmp(NameStr(TupleDescAttr(columns, i)->attname), "weight") == 0 &&
			!bms_is_member(i, taken))
			ereport(NOTICE,
					errmsg("column \"weight\" of argument \"%s\" is not used", input->argument),
					errhint("This argument takes the columns %s.", input->columns));
	}
}

/* Columns with our names come first.  The others fill the remaining places in order. */
void
vertex_columns_find(const VertexInput *input, int number_count, TupleDesc columns, int *position)
{
	int count = number_place(input, number_count);
	bool has_spare = columns->natts > count;
	Bitmapset *taken = NULL;
	int next = 0;

	for (int c = 0; c < count; c++)
	{
		position[c] = find_by_name(input, columns, c);
		if (position[c] >= 0)
			taken = bms_add_member(taken, position[c]);
	}
	for (int turn = 0; turn < count; turn++)
	{
		int c = input->has_subjects && turn < 2 ? 1 - turn : turn;

		while (bms_is_member(next, taken))
			next++;
		if (position[c] >= 0)
			continue;

		bool optional =
			c >= number_place(input, 0) && input->numbers[c - number_place(input, 0)].optional;

		/* Someone who names some columns may not expect a stray one to count. */
		if (next < columns->natts && (optional || (input->has_subjects && c == 1)) &&
			taken != NULL && !has_spare)
			ereport(NOTICE,
					errmsg("column \"%s\" of argument \"%s\" is taken as the %s",
						   NameStr(TupleDescAttr(columns, next)->attname), input->argument,
						   expected_name(input, c)),
					errhint("Leave it out if that is not meant, or rename it with AS."));
		if (next < columns->natts)
			position[c] = next++;
		else if (!optional)
			ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
					errmsg("argument \"%s\" has too few columns: %s", input->argument,
						   input_column_list(columns)),
					errhint("Give it the columns %s.", input->columns));
	}
	if (has_spare && bms_num_members(taken) < count)
		warn_of_guess(input, columns, position, count);
	else if (has_spare)
		tell_of_spare_weight(input, columns, taken);
}
