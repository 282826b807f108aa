/*
 * group_rows.h
 *	  The rows of the functions that put each vertex in a group.
 */
#ifndef QDSFM_GROUP_ROWS_H
#define QDSFM_GROUP_ROWS_H

#include "pg/input/edges/edges.h"
#include "pg/runtime/call.h"

/* Each vertex, its group and that group's size.  Groups are numbered from 1, largest first. */
extern void return_groups(Call *call, const LoadedGraph *loaded, Components groups);

#endif
