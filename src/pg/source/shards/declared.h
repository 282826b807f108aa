/*
 * declared.h
 *	  Read a foreign shard's rows as the coordinator's table declares them.
 */
#ifndef QDSFM_DECLARED_H
#define QDSFM_DECLARED_H

#include "pg/input/edges/edges.h"
#include "pg/runtime/options.h"

/* Lists of strings, which travel among the options. */
typedef struct Declaration
{
	List *types;	  /* per column, its SQL name */
	List *collations; /* the same; empty unless it changes which values are equal */
	List *settings;	  /* the coordinator's values of those that affect dates and times */
} Declaration;

extern const OptionSpec declared_options[];

/* On the coordinator. */
extern Declaration declare_columns(TupleDesc columns);

/* On the shard: the rows of a query, converted.  With no types declared, they are left alone. */
extern EdgeFeed declared_feed(const char *query, const Declaration *declared);

#endif
