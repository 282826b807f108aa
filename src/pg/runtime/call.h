/*
 * call.h
 *	  One call of a set-returning function: its arguments, its memory and its result rows.
 */
#ifndef QDSFM_CALL_H
#define QDSFM_CALL_H

#include "lib/ilist.h"
#include "nodes/execnodes.h"
#include "utils/snapshot.h"

#include "core/base/host.h"

/* What a call, and those inside it, found in their edges inputs. */
typedef struct EdgesFound
{
	bool sought;	/* one of them read such an input */
	bool some;		/* one of them found an edge */
	bool one_empty; /* one of them read all of its input, and found none */
} EdgesFound;

typedef struct Call
{
	FunctionCallInfo fcinfo;
	const char *function; /* its SQL name */
	Host *host;			  /* for all working memory; call_end() drops it */
	double started_ms;

	Snapshot snapshot;		  /* of its inputs, and active until it ends; NULL before they open */
	bool inputs_may_see_more; /* may a call inside an input take a newer one if it must? */
	bool in_older_cursor;	  /* the snapshot hides the transaction's latest writes */
	EdgesFound edges_found;

	/* While a label function reads its edges: its labels, for a call inside them to look at. */
	const struct VertexRows *labels;

	ReturnSetInfo *result;
	MemoryContext row_context;
	MemoryContext caller_context;
	int nest_level; /* of the subtransaction that it runs in */
	dlist_node link;
} Call;

/* Once per process: from then on, an abort ends the calls that it interrupted. */
extern void call_watch_aborts(void);

extern Call *call_begin(FunctionCallInfo fcinfo, const char *function);
extern Datum call_end(Call *call);

/* Begin a call that returns no set.  It ends with call_end() too. */
extern Call *call_begin_without_rows(FunctionCallInfo fcinfo, const char *function);

/* The call that this one runs inside, or NULL. */
extern Call *call_enclosing(Call *call);

/* A required argument.  NULL is an error that names it. */
extern Datum call_argument(Call *call, int position, const char *name);
extern char *call_text_argument(Call *call, int position, const char *name);

/*
 * Return one row.  Build its values between the two calls: what is palloc'd there is freed with
 * the row.  nulls may be NULL if no value is.
 */
extern void call_begin_row(Call *call);
extern void call_end_row(Call *call, Datum *values, bool *nulls, int columns);

/* Begin the result anew.  Returns the rows so far, which the caller must end. */
extern Tuplestorestate *call_restart_rows(Call *call);

#endif
