/*
 * edge_name.h
 *	  Name an edge by its members, as in {1,2,3} or {1}->{2}.
 */
#ifndef QDSFM_EDGE_NAME_H
#define QDSFM_EDGE_NAME_H

#include "lib/stringinfo.h"

#include "pg/input/values.h"

typedef struct EdgeName
{
	StringInfoData sources;
	StringInfoData targets;
	bool directed;
} EdgeName;

/* A message shows no more members than this. */
#define MEMBERS_IN_MESSAGE 20

extern void edge_name_init(EdgeName *name);
extern void edge_name_add(EdgeName *name, Id member, int role);

/* "cut_short" says that not all members were added. */
extern char *edge_name_finish(EdgeName *name, bool cut_short);

#endif
