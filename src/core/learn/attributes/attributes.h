/*
 * attributes.h
 *	  What the columns of a table say about each row, in a form that a regression can use.
 *
 * Each attribute is some "terms", which are the columns of a sparse matrix X with a row for each
 * row of the table.  X is never formed: a number or a category takes four bytes a row.
 */
#ifndef QDSFM_ATTRIBUTES_H
#define QDSFM_ATTRIBUTES_H

#include "core/graph/hypergraph.h"
#include "core/learn/attributes/knots.h"

typedef enum AttributeKind
{
	ATTRIBUTE_NUMBER,	/* a term per knot.  A value is shared between the two around it. */
	ATTRIBUTE_CATEGORY, /* a term per category, which is 1 in its rows */
	ATTRIBUTE_SET,		/* a term per word or tag.  Each row has length 1. */
	ATTRIBUTE_VECTOR	/* a term per coordinate.  A typical row has length 1. */
} AttributeKind;

/* The first two terms of a category.  The second is for all the values that only one row has. */
#define TERM_MISSING 0
#define TERM_RARE 1

/* What a number stands for, as far as its column's type or its spelling shows. */
typedef enum Meaning
{
	MEANS_ANYTHING,
	MEANS_TIME,
	MEANS_NAME /* as the digits of "C1042" do */
} Meaning;

typedef struct Attribute
{
	AttributeKind kind;
	int32_t terms;
	double
		own_weight; /* if positive, it counts this much beside the others, whatever the answers */

	/* For the caller to set. */
	int column;
	bool is_spare; /* a second reading of its column, which adds nothing to a distance */
	Meaning meaning;

	/*
	 * A number's value is its position among the knots, or their count if it is missing.  A vector
	 * has "terms" values per row.  A set has a term and a value from start[row] to start[row + 1].
	 */
	float *value;
	int32_t *term;
	int64_t *start;
	Knots knots;
} Attribute;

typedef struct Attributes
{
	int32_t rows;
	VECTOR(Attribute) list;

	/* A graph has a vertex for each row, and may have others. */
	int32_t vertices;
	const int32_t *vertex_of;
	const int32_t *row_of; /* negative for those others */
} Attributes;

/* In any order.  A row may have an element more than once. */
typedef struct SetCells
{
	int64_t count;
	const int32_t *row;
	const int32_t *element;
	int32_t elements;
	const double *weight; /* optional, per element: else rarer ones weigh more */
} SetCells;

/*
 * These return the new attribute, which lasts until the next is added, or NULL if the column is of
 * no use: the same in all rows, or never the same in two.  NaN and negative codes are missing.
 */
extern Attribute *attributes_add_numbers(Host *host, Attributes *attributes, const double *numbers);
extern Attribute *attributes_add_categories(Host *host, Attributes *attributes,
											const int32_t *codes, int32_t code_count);
extern Attribute *attributes_add_sets(Host *host, Attributes *attributes, SetCells cells);

/* vectors[row] is NULL if the row has none. */
extern Attribute *attributes_add_vectors(Host *host, Attributes *attributes,
										 const double *const *vectors, int32_t length);

#define TERMS_PER_SPARSE_NUMBER 5

/*
 * One attribute for many numbers, of which each row has only a few.
 *
 * A cell's element says which number it gives, and of several in one row the last counts.  None may
 * be NaN, and the counts of cells and of terms must fit an int32.
 */
extern void attributes_add_sparse_numbers(Host *host, Attributes *attributes, SetCells cells,
										  const double *number);

/* The same attributes and one more, which weighs as much as they all do: the set of edges. */
extern Attributes attributes_with_edges(Host *host, const Attributes *attributes,
										const Hypergraph *graph);

#endif
