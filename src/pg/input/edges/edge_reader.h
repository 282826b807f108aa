/*
 * edge_reader.h
 *	  Turn the rows of an edges input, of any shape, into incidence rows.
 */
#ifndef QDSFM_EDGE_READER_H
#define QDSFM_EDGE_READER_H

#include "pg/input/edges/edge_costs.h"
#include "pg/input/edges/edge_doubts.h"
#include "pg/input/ids/id_queue.h"
#include "pg/input/input.h"

typedef struct EdgeReader
{
	/* Set by the caller. */
	Host *host;
	const EdgeOptions *options;
	IdMap *vertex_ids;
	IdMap *edge_ids; /* if NULL, the reader makes one where edges have ids */
	bool queues_ids; /* if so, tokens are provisional until edge_reader_finish() */

	/* The result, in tokens. */
	EdgeRows rows;
	VECTOR(int32) loose_vertices; /* listed with a NULL edge */
	CostReader *costs;
	EdgeDoubts doubts;
	bool has_weightless;

	/* How to read the columns. */
	EdgeColumns columns;
	IdType id_types[EDGE_COLUMN_COUNT]; /* for an array, of its elements */
	Oid weight_type;
	MemoryContext element_context;
	bool costs_vary; /* a copy of costs->varies, for the loop over rows */

	/* NULL where ids are not queued.  The counts are of the tokens that are settled. */
	IdQueue *vertex_queue;
	IdQueue *edge_queue;
	int64 settled_members;
	int64 settled_loose;
	int64 settled_runs;
} EdgeReader;

/* The values of the column "role", indexed by role. */
extern const char *const role_names[];

/* Its state is an EdgeReader. */
extern const InputReader edge_input_reader;

/* Call after the last row. */
extern void edge_reader_finish(EdgeReader *reader);

#endif
