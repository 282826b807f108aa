/*
 * edge_costs.h
 *	  Read the columns that say what cutting an edge costs.
 */
#ifndef QDSFM_EDGE_COSTS_H
#define QDSFM_EDGE_COSTS_H

#include "core/graph/builder.h"
#include "pg/input/edges/edge_columns.h"
#include "pg/input/edges/loaded_graph.h"

/* Options that stand in for absent columns. */
typedef struct EdgeOptions
{
	bool directed;
	int64 power;
	double theta;
	int64 max_edge_size;
	bool ignore_power_column;
} EdgeOptions;

#define DEFAULT_EDGE_OPTIONS ((EdgeOptions){.power = 2, .max_edge_size = MAX_IDS})

/* What is wrong with a value.  The caller raises the error, since it can name the edge. */
typedef struct CostFault
{
	const char *column; /* NULL if nothing is */
	const char *value;
	const char *hint;
	const char *detail; /* may be NULL */
} CostFault;

/* A cost, apart from its cut_costs.  It has no padding, so equal keys have equal bytes. */
typedef struct CostKey
{
	int32 power;
	Oid function;
	double theta;
} CostKey;

typedef struct CostReader
{
	Host *host;
	CostKey defaults;
	EdgeColumns columns;
	bool varies; /* can edges differ in cost?  If not, no row's cost need be read */
	Oid power_type;
	Oid theta_type;
	IdType list_type; /* of the elements of cut_costs */
	Oid function_type;

	IdMap *keys;
	int32 count;
	VECTOR(CutCost) costs;
} CostReader;

extern CostReader *cost_reader_create(Host *host, const EdgeOptions *options, TupleDesc columns,
									  const EdgeColumns *found);

/* A token that is equal for equal costs. */
extern int32 cost_reader_read(CostReader *reader, const Datum *values, const bool *nulls,
							  CostFault *fault);

/*
 * Turn the rows' tokens into positions in a table of costs, and return it.  It is only good for
 * building the graph; cost_reader_attach() completes it.
 */
extern CutCost *cost_reader_finish(CostReader *reader, EdgeRows *rows);

/* Check each cost against its edges, and drop the edges that turn out to cost nothing. */
extern void cost_reader_attach(CostReader *reader, LoadedGraph *loaded);

/* The column in which two costs differ, after cost_reader_finish(). */
extern const char *cost_reader_difference(const CostReader *reader, int32 first, int32 second);

#endif
