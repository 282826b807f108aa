/*
 * group_rows.h
 *	  The rows of the functions that put each vertex in a group.
 */
#ifndef QDSFM_GROUP_ROWS_H
#define QDSFM_GROUP_ROWS_H

#include "pg/functions/common/previous_groups.h"

/*
 * Each vertex, its group and that group's size.  A group that carries on a previous one has its
 * number.  The others follow the greatest of those, largest first.
 */
extern void return_groups(Call *call, const LoadedGraph *loaded, Components groups,
						  PreviousGroups previous);

#endif
