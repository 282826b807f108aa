/*
 * lookup.h
 *	  Fetch the rows of an edges input that hold given ids, through its table's indexes.
 */
#ifndef QDSFM_LOOKUP_H
#define QDSFM_LOOKUP_H

#include "pg/input/edges/edge_costs.h"
#include "pg/input/input.h"
#include "pg/input/kept_rows.h"
#include "pg/input/values.h"

/* The most columns that one lookup searches: members, sources and targets. */
#define MAX_KEY_COLUMNS 3

/* A column that holds ids, or arrays of them. */
typedef struct KeyColumn
{
	int position; /* in the fetched rows */
	int input_position;
	bool is_array;
	Oid lookup_operator;
	IdType id_type;
} KeyColumn;

/* A query for the rows in which any key column holds any of a batch of ids. */
typedef struct Lookup
{
	char *query;
	int key_count;
	KeyColumn keys[MAX_KEY_COLUMNS];

	/* From the first batch on. */
	PreparedInput prepared;
	bool joins_by_probing;
	double scan_work; /* what each batch reads besides its own rows */
} Lookup;

/* Work is counted in rows of the input, as they would cost if all were read in one go. */
typedef struct EdgeLookups
{
	Host *host;
	const char *input;
	TupleDesc columns; /* of the fetched rows: only the known edge columns */
	IdType vertex_type;
	Lookup by_vertex;
	Lookup by_edge;	   /* no keys, unless an edge can have several rows */
	Lookup by_role[2]; /* by sources and by targets; no keys, unless columns tell them apart */

	double work;
	double whole_work; /* 0 until it is needed; infinite if too large */
	bool is_too_dear;  /* once it is, lookups return no more rows */
} EdgeLookups;

#define NO_ROW_LIMIT (PG_INT64_MAX / 2)

/* Warns of each index that is missing. */
extern EdgeLookups *lookups_prepare(Host *host, const char *input, const EdgeOptions *options);

/* Returns false, and sets is_too_dear, if with so much more work it is cheaper to read it all. */
extern bool lookups_can_afford(EdgeLookups *lookups, double more_work);

/* The rows of one lookup.  They have a scope of their own, which is current until lookup_end(). */
typedef struct Fetched
{
	KeptRows rows;
	MemoryContext caller_context;
} Fetched;

/* Fetch up to "limit" rows, or none if that would be too dear. */
extern Fetched lookup_begin(EdgeLookups *lookups, Lookup *lookup, const Id *ids, int64 count,
							int64 limit);
extern void lookup_end(Fetched *fetched);

/* Call visit() on each id in the key columns of a row. */
extern void lookup_visit_ids(Lookup *lookup, Row row, void (*visit)(void *state, Id id),
							 void *state);

#endif
