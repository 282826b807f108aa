/*
 * previous_groups.h
 *	  The option "previous": the groups that an earlier call returned, and their numbers.
 */
#ifndef QDSFM_PREVIOUS_GROUPS_H
#define QDSFM_PREVIOUS_GROUPS_H

#include "core/tasks/communities/previous.h"
#include "pg/input/request.h"

/* Its value is a char *. */
extern const OptionSpec previous_option[];

typedef struct PreviousGroups
{
	Previous groups;	   /* those that still have a vertex */
	const int32 *number;   /* per group, increasing */
	int32 greatest_number; /* also of the groups that have none left; 0 if there are no rows */
} PreviousGroups;

/* The input may be NULL.  Rows of vertices that the graph lacks add nothing to it. */
extern PreviousGroups previous_groups_read(Host *host, const char *input,
										   const LoadedGraph *loaded);

#endif
