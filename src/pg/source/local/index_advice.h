/*
 * index_advice.h
 *	  Find whether indexes can serve lookups on a column of a query, and warn when none can.
 */
#ifndef QDSFM_INDEX_ADVICE_H
#define QDSFM_INDEX_ADVICE_H

#include "nodes/parsenodes.h"

/* The query has been through the rewriter, so its views are subqueries. */
extern void advise_on_index(Query *query, int position, Oid lookup_operator);

#endif
