/*
 * connection.h
 *	  What a connection keeps between calls, until DISCARD ALL.
 */
#ifndef QDSFM_CONNECTION_H
#define QDSFM_CONNECTION_H

#include "lib/ilist.h"

/* A place for one thing, such as the last run's report.  Declare it static. */
typedef struct Kept
{
	bool counts_as_call_memory; /* towards qdsfm.max_memory */
	MemoryContext context;
	void *value; /* NULL if nothing is kept */
	Oid role;	 /* the one that it was kept under */
	slist_node link;
} Kept;

/* Keep a value in place of the one before.  Its context, which holds all of it, is taken over. */
extern void connection_keep(Kept *kept, MemoryContext context, void *value);
extern void connection_forget(Kept *kept);

/* The value, unless it tells of another role's data, as after a SECURITY DEFINER function. */
extern const void *connection_recall(const Kept *kept);

/* The bytes that count towards qdsfm.max_memory. */
extern Size connection_memory(void);

extern void connection_watch_discard(void);

#endif
