/*
 * input.h
 *	  Stream the rows of an input argument: a table name or one read-only query.
 */
#ifndef QDSFM_INPUT_H
#define QDSFM_INPUT_H

#include "access/tupdesc.h"
#include "nodes/params.h"
#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

typedef struct InputReader
{
	/* Called once, before any row, in the memory context of input_scan()'s caller. */
	void (*begin)(void *state, TupleDesc columns);

	/* Called per row, in a context that is reset afterwards. */
	void (*row)(void *state, const Datum *values, const bool *nulls);
} InputReader;

/* The parts of the name, if the input is a table's name; else NIL. */
extern List *input_table_name(const char *input);

/* A table's name with its schema, quoted for SQL. */
extern char *qualified_table_name(Oid table);

/* Run an input with the caller's rights, under the active snapshot.  Errors name the argument. */
extern void input_scan(const char *argument, const char *input, const InputReader *reader,
					   void *state);

/* The planner's estimates for an input. */
typedef struct InputEstimate
{
	double rows;
	int row_bytes;
	Cost cost;
	bool is_permitted; /* may the caller run it? */
} InputEstimate;

extern InputEstimate input_estimate(const char *argument, const char *input);

/* A query of our own, planned once for all values of its parameters. */
typedef struct PreparedInput
{
	const char *argument;
	struct _SPI_plan *plan; /* an SPIPlanPtr, without all that spi.h brings in */
	PlannedStmt *planned;	/* a copy, to look at */
} PreparedInput;

/* Only the types of the parameters count.  The plan lasts as long as CurrentMemoryContext. */
extern PreparedInput input_prepare(const char *argument, const char *query,
								   ParamListInfo parameters);
extern void input_scan_prepared(const PreparedInput *input, ParamListInfo parameters,
								const InputReader *reader, void *state);

typedef struct LockedInput
{
	List *tables; /* the OIDs of all that it reads: behind views too, and partitions */
	Query *query; /* after the rewriter */
} LockedInput;

/* Check an input, and take the locks that running it would. */
extern LockedInput input_lock(const char *argument, const char *input);

typedef struct InputDescription
{
	char *statement; /* without a closing semicolon */
	TupleDesc columns;
	Query *query; /* after the rewriter */
} InputDescription;

/* Check an input and describe it, without running it. */
extern InputDescription input_describe(const char *argument, const char *input);

/* One warning for all the NULL ids that a reader skipped, if any. */
extern void input_warn_of_nulls(const char *argument, int64 count);

/* The position of the column with this name in any letter case, or -1.  Two are an error. */
extern int input_column(TupleDesc columns, const char *name);

/* The column names as "(a, b)", for messages. */
extern char *input_column_list(TupleDesc columns);

#endif
