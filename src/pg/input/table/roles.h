/*
 * roles.h
 *	  Read the columns that say how a table's rows are to be held out: their groups and times.
 */
#ifndef QDSFM_ROLES_H
#define QDSFM_ROLES_H

#include "core/learn/holdout.h"
#include "pg/input/values.h"
#include "pg/runtime/call.h"

typedef enum ColumnRole
{
	COLUMN_GROUP_BY,
	COLUMN_AS_OF,
	COLUMN_KNOWN_AT,
	COLUMN_ROLES
} ColumnRole;

typedef struct RoleNames
{
	char *of[COLUMN_ROLES]; /* NULL if no column has the role */
} RoleNames;

/* For those names, in the order of the roles. */
extern const OptionSpec role_options[];

typedef struct RoleReader RoleReader;

/* "position" has each role's column, or -1. */
extern RoleReader *roles_begin(Host *host, TupleDesc columns, const int *position);
extern void roles_add_row(RoleReader *reader, const Datum *values, const bool *nulls);

/* "row_of" has the rank of each row that was added.  Only rows with a target need a "known_at". */
extern Holdout roles_finish(RoleReader *reader, const struct IdMap *ids, const int32 *row_of,
							const int32 *known_rows, int64 known_count);

#endif
