/*
 * edge_costs.h
 *	  Read the columns that say what cutting an edge costs.
 */
#ifndef QDSFM_EDGE_COSTS_H
#define QDSFM_EDGE_COSTS_H

#include "core/graph/builder.h"
#include "pg/input/edges/edge_columns.h"

/* Options that stand in for absent columns. */
typedef struct EdgeOptions
{
	bool directed;
	int64 power;
	double theta;
	bool ignore_power_column;
} EdgeOptions;

#define DEFAULT_EDGE_OPTIONS ((EdgeOptions){.power = 2})

/* What is wrong with a value.  The caller knows which edge to blame. */
typedef struct CostFault
{
	const char *column; /* NULL if nothing is */
	const char *value;
	const char *hint;
	const char *detail; /* may be NULL */
} CostFault;

typedef struct CostReader CostReader;
struct LoadedGraph;

extern CostReader *cost_reader_create(Host *host, const EdgeOptions *options, TupleDesc columns,
									  const EdgeColumns *found);

/* Can edges differ in cost?  If not, there is no need to read it row by row. */
extern bool cost_reader_varies(const CostReader *reader);

/* A token that is equal for equal costs. */
extern int32 cost_reader_read(CostReader *reader, const Datum *values, const bool *nulls,
							  CostFault *fault);

/*
 * Turn the rows' tokens into positions in a table of costs, and return it.  It is only good for
 * building the graph; cost_reader_attach() completes it.
 */
extern CutCost *cost_reader_finish(CostReader *reader, EdgeRows *rows);

/* Check each cost against its edges, and drop the edges that turn out to cost nothing. */
extern void cost_reader_attach(CostReader *reader, struct LoadedGraph *edges);

/* The column in which two costs differ, after cost_reader_finish(). */
extern const char *cost_reader_difference(const CostReader *reader, int32 first, int32 second);

#endif
