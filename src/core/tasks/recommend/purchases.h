/*
 * purchases.h
 *	  Who bought what, and in which order.
 *
 * Unlike a hypergraph, this keeps edges of one item, and an item that was bought again.
 */
#ifndef QDSFM_PURCHASES_H
#define QDSFM_PURCHASES_H

#include "core/graph/builder.h"

/*
 * Time is counted in purchases: a moment is how many were made up to and at that time.  So neither
 * the unit of the times nor a wild date matters.  All moments are 0 if the times do not differ.
 */
typedef struct Purchase
{
	int32_t item;
	int32_t moment;
} Purchase;

typedef struct Purchases
{
	int32_t items;
	int32_t edges;
	int32_t latest; /* of the moments */
	int64_t *start; /* edge e has row[start[e]] up to row[start[e + 1]], which may be none */
	Purchase *row;	/* by item, and then by moment */
	double *weight; /* per edge; NULL if all are 1 */
} Purchases;

/* Purchases as they were read.  There are fewer than 2^31. */
typedef struct PurchaseRows
{
	const EdgeRows *rows;
	const double *time; /* per row, or NULL */
	int32_t items;
	int32_t edges;
	bool keeps_twins; /* is a row that equals another a second purchase? */
} PurchaseRows;

/* The result does not depend on the order of the rows: edges with no ids are put in order too. */
extern Purchases purchases_build(Host *host, const PurchaseRows *given);

/* A copy of these edges, or of all if that is NULL, with the rows whose mark has this bit. */
extern Purchases purchases_select(Host *host, const Purchases *from, const int32_t *edges,
								  int32_t count, const uint8_t *mark, int bit);

/* The weight of one ordinary edge, so that the unit of the weights need not matter. */
extern double purchases_unit_weight(Host *host, const Purchases *purchases);

extern bool purchases_have_same_items(const Purchases *purchases, int32_t edge, int32_t other);

static inline int64_t
purchases_count(const Purchases *self, int32_t edge)
{
	return self->start[edge + 1] - self->start[edge];
}

static inline double
purchases_weight(const Purchases *self, int32_t edge)
{
	return self->weight != NULL ? self->weight[edge] : 1;
}

/* Is this row of the edge its first of that item? */
static inline bool
purchase_is_first(const Purchases *self, int32_t edge, int64_t row)
{
	return row == self->start[edge] || self->row[row].item != self->row[row - 1].item;
}

#endif
