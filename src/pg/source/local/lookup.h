/*
 * lookup.h
 *	  Fetch the rows of an edges input that hold given ids, through its table's indexes.
 */
#ifndef QDSFM_LOOKUP_H
#define QDSFM_LOOKUP_H

#include "pg/input/values.h"
#include "pg/source/local/tuple_list.h"

/* The most columns that one lookup searches: members, sources and targets. */
#define MAX_KEY_COLUMNS 3

/* A column that holds ids, or arrays of them. */
typedef struct KeyColumn
{
	int position; /* in the fetched rows */
	bool is_array;
	IdType id_type;
} KeyColumn;

/* A query for the rows in which any key column holds any of a batch of ids. */
typedef struct Lookup
{
	char *query;
	TupleDesc columns; /* that it must return */
	int key_count;
	KeyColumn keys[MAX_KEY_COLUMNS];
	int64 batches;
	bool joins_by_probing;
} Lookup;

typedef struct EdgeLookups
{
	TupleDesc columns; /* of the fetched rows: only the known edge columns */
	IdType vertex_type;
	Lookup by_vertex;
	Lookup by_edge; /* no keys, unless an edge can have several rows */
} EdgeLookups;

/* Warns of each index that is missing. */
extern EdgeLookups *lookups_prepare(const char *input);

/* Fetch up to "limit" rows into the host's memory. */
extern TupleList lookup_rows(Host *host, Lookup *lookup, const Id *ids, int64 count, int64 limit);

/* Call visit() on each id in the key columns of a row. */
extern void lookup_visit_ids(Lookup *lookup, HeapTupleData row, void (*visit)(void *state, Id id),
							 void *state);

#endif
