/*
 * vertex_rows.h
 *	  Read the inputs that say something about vertices: labels, values and weights.
 */
#ifndef QDSFM_VERTEX_ROWS_H
#define QDSFM_VERTEX_ROWS_H

#include "pg/input/ids/id_map.h"
#include "pg/input/vertices/vertex_columns.h"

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
