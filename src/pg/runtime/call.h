/*
 * call.h
 *	  One call of a SQL function: its arguments, its memory and its result rows.
 */
#ifndef QDSFM_CALL_H
#define QDSFM_CALL_H

#include "lib/ilist.h"
#include "nodes/execnodes.h"
#include "utils/builtins.h"
#include "utils/snapshot.h"

#include "core/solve/solver.h"
#include "pg/runtime/descriptor.h"
#include "pg/runtime/progress.h"

/* Totals over a call and the calls that have ended inside it, which qdsfm_refresh checks. */
typedef struct CallTotals
{
	int64 runs; /* calls that solved */
	Outcome outcome;
	bool gap_unknown; /* some call's method has no duality gap */
	double load_ms;
	double solve_ms;

	bool one_was_useless; /* some call's self-test was no better than its baseline */

	bool sought_edges; /* some call read an edges input */
	bool found_edges;
	bool one_found_none; /* some call read its whole input and found no edge */
} CallTotals;

typedef struct Call
{
	FunctionCallInfo fcinfo;
	const Descriptor *function;
	OptionGroup options[MAX_OPTION_GROUPS + 1]; /* the descriptor's, and where their values are */
	Host *host;									/* for all working memory; call_end() drops it */
	double started_ms;

	Snapshot snapshot; /* of its inputs; NULL until they are opened, then active to its end */
	bool inputs_may_see_more; /* may a nested call take a newer snapshot if it must? */
	CommandId began_at;		  /* the transaction's command counter when the snapshot was taken */

	CallProgress progress;
	CallTotals totals;

	/* Optional: run by call_end(), and so only if the call succeeds. */
	void (*on_success)(void *state);
	void *success_state;

	ReturnSetInfo *result;
	MemoryContext row_context;
	MemoryContext caller_context;
	int nest_level; /* of the subtransaction that it runs in */
	dlist_node link;
} Call;

/* Once per process: from then on, an abort ends the calls that it interrupted. */
extern void call_watch_aborts(void);

extern Call *call_begin(FunctionCallInfo fcinfo, const Descriptor *function);
extern Datum call_end(Call *call);

/* Begin a call that returns no set.  It ends with call_end() too. */
extern Call *call_begin_without_rows(FunctionCallInfo fcinfo, const Descriptor *function);

/* The running call, and the one that a call runs inside.  NULL if there is none. */
extern Call *call_innermost(void);
extern Call *call_enclosing(Call *call);

extern void call_totals_add(CallTotals *totals, const CallTotals *more);

/* A required argument.  NULL is an error that names it. */
extern Datum call_argument(Call *call, int position, const char *name);
extern char *call_text_argument(Call *call, int position, const char *name);

/* The text of one of the descriptor's inputs.  NULL is an error, so ask first if it may be. */
extern char *call_input(Call *call, const char *name);
extern bool call_has_input(Call *call, const char *name);

/*
 * Say where the values of a table of options go.  Do so for each of the descriptor's tables; any
 * other is ignored, so code that several functions share can bind all that it knows.
 */
extern void call_bind_options(Call *call, const OptionSpec *specs, void *values);

/* Set a number option from the argument of the same name, unless that is NULL. */
extern void call_read_option_argument(Call *call, int position, const char *name);

/* The last argument. */
extern Jsonb *call_options(Call *call);

/* Overwrite the bound values with those of that argument, which may also set "progress". */
extern void call_read_options(Call *call);

/* Return one row of cells.  What their expressions palloc is freed with the row. */
#define RETURN_ROW(call, ...)                                                                      \
	do                                                                                             \
	{                                                                                              \
		call_begin_row(call);                                                                      \
		NullableDatum cells[] = {__VA_ARGS__};                                                     \
		call_end_row(call, cells, lengthof(cells));                                                \
	} while (0)

#define CELL(datum) ((NullableDatum){datum, false})
#define BOOL_CELL(value) CELL(BoolGetDatum(value))
#define INT_CELL(value) CELL(Int32GetDatum(value))
#define BIGINT_CELL(value) CELL(Int64GetDatum(value))
#define FLOAT_CELL(value) CELL(Float8GetDatum(value))
#define TEXT_CELL(string) CELL(CStringGetTextDatum(string))

/* The cell of a NULL is not evaluated.  The last is for a number in which NaN means none. */
#define NULL_CELL ((NullableDatum){0, true})
#define NULL_IF(is_null, cell) ((is_null) ? NULL_CELL : (cell))
#define FLOAT_OR_NULL(value) NULL_IF(isnan(value), FLOAT_CELL(value))

extern void call_begin_row(Call *call);
extern void call_end_row(Call *call, const NullableDatum *cells, int columns);

/* Start an empty result.  Returns the rows so far, for the caller to tuplestore_end(). */
extern Tuplestorestate *call_restart_rows(Call *call);

#endif
