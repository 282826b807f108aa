/*
 * connection.h
 *	  What a connection keeps between calls, until DISCARD ALL.
 */
#ifndef QDSFM_CONNECTION_H
#define QDSFM_CONNECTION_H

#include "lib/ilist.h"

/* One value that outlives its call, such as the last run's report.  Declare it static. */
typedef struct KeptValue
{
	MemoryContext context;
	void *value; /* NULL if nothing is kept */
	Oid role;	 /* the current user when it was kept */
	slist_node link;
} KeptValue;

/* Keep a value in place of the one before.  Its context, which holds all of it, is taken over. */
extern void connection_keep(KeptValue *kept, MemoryContext context, void *value);
extern void connection_forget(KeptValue *kept);

/*
 * The value, or NULL if the user lacks the rights of the role that kept it.  That happens after a
 * SECURITY DEFINER function, whose data the value would reveal.
 */
extern const void *connection_recall(const KeptValue *kept);

extern void connection_watch_discard(void);

#endif
