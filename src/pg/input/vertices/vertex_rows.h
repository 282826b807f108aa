/*
 * vertex_rows.h
 *	  Read the inputs that say something about vertices: labels, values and weights.
 */
#ifndef QDSFM_VERTEX_ROWS_H
#define QDSFM_VERTEX_ROWS_H

#include "pg/input/ids/id_map.h"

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

typedef struct VertexRows
{
	const VertexInput *input;
	IdType vertex_type;
	IdMap *vertex_ids;
	VECTOR(int32) vertex; /* tokens of vertex_ids; vertex numbers once the edges are loaded */
	VECTOR(double) numbers[MAX_NUMBER_COLUMNS];

	/* Rows with a NULL or blank label are left out. */
	bool has_blank_labels;
	IdType label_type;
	VECTOR(int32) class_id;
	IdMap *class_ids;
	int32 classes;
} VertexRows;

extern VertexRows *vertex_rows_read(Host *host, const VertexInput *input, const char *text,
									IdMap *vertex_ids);

/* One number column by vertex.  Rows that disagree about a vertex are an error. */
extern double *vertex_rows_numbers(Host *host, const VertexRows *rows, int column, int32 vertices,
								   double otherwise);

/* Mark the rows' vertices.  Returns how many had no mark, and sets *least to the first of those. */
extern int32 vertex_rows_mark(Host *host, const VertexRows *rows, bool skip_weightless,
							  bool *marked, int32 *least);

/* Each vertex's share of the total weight.  Its rows add up. */
extern double *vertex_rows_shares(Host *host, const VertexRows *rows, int32 vertices);

#endif
