/*
 * vertex_columns.h
 *	  Find the columns of an input about vertices, by name or else by position.
 */
#ifndef QDSFM_VERTEX_COLUMNS_H
#define QDSFM_VERTEX_COLUMNS_H

#include "access/tupdesc.h"

#define MAX_NUMBER_COLUMNS 2
#define MAX_LABEL_NAMES 3

/* A column of numbers from min to max. */
typedef struct NumberColumn
{
	const char *name; /* NULL ends the list */
	double min;
	double max;
	bool optional; /* if the column is absent, every row has 1 */
} NumberColumn;

/* Describes an input about vertices: its argument, and the columns after "vertex". */
typedef struct VertexInput
{
	const char *argument;
	const char *columns; /* for messages */
	bool labelled;
	NumberColumn numbers[MAX_NUMBER_COLUMNS];

	/* Optional: names for the column of labels, in place of "label".  The first present counts. */
	const char *label_names[MAX_LABEL_NAMES];

	/* The labels are those of a column "subject", which comes first, and they may be blank. */
	bool has_subjects;

	bool absent_adds_nothing; /* a vertex that is in no edge gets no row of its own */
	bool names_edges;		  /* the ids are of edges, in a column "edge" */

	/* Optional: the input to read instead if the columns have such a one. */
	const struct VertexInput *with_subjects;
} VertexInput;

/* The place of a number column among the input's columns. */
static inline int
number_place(const VertexInput *input, int number)
{
	return 1 + input->labelled + number;
}

/* The vertex, then any label, then the numbers. */
#define MAX_VERTEX_COLUMNS (2 + MAX_NUMBER_COLUMNS)

/* Fill in the position of each, or -1 for an optional number that is absent. */
extern void vertex_columns_find(const VertexInput *input, int number_count, TupleDesc columns,
								int *position);

/* The input itself, or its form with subjects if the columns call for that. */
extern const VertexInput *vertex_columns_choose(const VertexInput *input, TupleDesc columns);

#endif
