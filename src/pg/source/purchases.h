/*
 * purchases.h
 *	  Load a request's edges as purchases, with their optional column "time".
 */
#ifndef QDSFM_SOURCE_PURCHASES_H
#define QDSFM_SOURCE_PURCHASES_H

#include "core/tasks/recommend/purchases.h"
#include "pg/input/request.h"

/*
 * As source_load(), and fill in the purchases.  "named_edges" may be NULL.  Its rows' ids become
 * edge numbers, and those that the edges do not list become edges with no purchases.
 */
extern LoadedGraph *source_load_purchases(Request *request, VertexRows *named_edges, bool repeats,
										  Purchases *purchases);

/* An edge's id, or else its members, as in {1,2,3}. */
extern Datum purchases_edge_text(const LoadedGraph *loaded, const Purchases *purchases, int32 edge);

#endif
