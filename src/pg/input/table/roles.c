/*
 * roles.c
 *	  Read the columns that say how a table's rows are to be held out: their groups and times.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "pg/input/ids/id_map.h"
#include "pg/input/table/roles.h"

const OptionSpec role_options[] = {
	[COLUMN_GROUP_BY] = {"group_by", OPTION_STRING,
						 .offset = offsetof(RoleNames, of[COLUMN_GROUP_BY])},
	[COLUMN_AS_OF] = {"as_of", OPTION_STRING, .offset = offsetof(RoleNames, of[COLUMN_AS_OF])},
	[COLUMN_KNOWN_AT] = {"known_at", OPTION_STRING,
						 .offset = offsetof(RoleNames, of[COLUMN_KNOWN_AT])},
	{NULL},
};

/* Lists are in the order of the scan. */
struct RoleReader
{
	Host *host;
	int position[COLUMN_ROLES];
	char *name[COLUMN_ROLES];
	Oid type[COLUMN_ROLES];
	int32 rows;

	IdType group_type;
	IdMap *groups;
	VECTOR(int32) group_tokens;
	VECTOR(int32) grouped_rows;

	bool has_zone; /* then the other times are in the session's, as they would be in SQL */
	VECTOR(double) times[COLUMN_ROLES]; /* NaN for NULL */
};

static bool
is_time_type(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static void
check_times(const RoleReader *self)
{
	for (ColumnRole role = COLUMN_AS_OF; role < COLUMN_ROLES; role++)
	{
		if (self->position[role] >= 0 && !is_time_type(self->type[role]) &&
			!is_number_type(self->type[role]))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("option \"%s\" cannot take column \"%s\" of type %s",
						   role_options[role].name, self->name[role],
						   format_type_be(self->type[role])),
					errhint("Cast it to date, to timestamp or to a number."));
	}
	if (self->position[COLUMN_KNOWN_AT] < 0)
		return;
	if (self->position[COLUMN_AS_OF] < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("option \"known_at\" needs option \"as_of\""),
				errhint("Name the column that says when each row is predicted."));
	if (is_time_type(self->type[COLUMN_AS_OF]) != is_time_type(self->type[COLUMN_KNOWN_AT]))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the times in columns \"%s\" and \"%s\" cannot be compared",
					   self->name[COLUMN_AS_OF], self->name[COLUMN_KNOWN_AT]),
				errhint("Make both dates or timestamps, or else both numbers."));
}

RoleReader *
roles_begin(Host *host, TupleDesc columns, const int *position)
{
	RoleReader *self = NEW_ZEROED(host, RoleReader, 1);

	self->host = host;
	for (ColumnRole role = 0; role < COLUMN_ROLES; role++)
	{
		self->position[role] = position[role];
		if (position[role] < 0)
			continue;
		self->name[role] = pstrdup(NameStr(TupleDescAttr(columns, position[role])->attname));
		self->type[role] = getBaseType(TupleDescAttr(columns, position[role])->atttypid);
		self->has_zone |= role != COLUMN_GROUP_BY && self->type[role] == TIMESTAMPTZOID;
	}
	check_times(self);
	if (position[COLUMN_GROUP_BY] >= 0)
	{
		id_type_of_column(&self->group_type, TupleDescAttr(columns, position[COLUMN_GROUP_BY]));
		self->groups = id_map_create(host, "groups");
	}
	return self;
}

/* In microseconds, unless it is a number.  A date stands for the last moment of its day. */
static double
read_time(const RoleReader *self, Oid type, Datum value)
{
	if (!is_time_type(type))
		return number_from_datum(type, value);

	Timestamp time =
		DatumGetTimestamp(type == DATEOID ? DirectFunctionCall1(date_timestamp, value) : value);

	if (TIMESTAMP_NOT_FINITE(time))
		return TIMESTAMP_IS_NOBEGIN(time) ? -INFINITY : INFINITY;
	time += type == DATEOID ? USECS_PER_DAY - 1 : 0;
	if (self->has_zone && type != TIMESTAMPTZOID)
		time = DatumGetTimestampTz(
			DirectFunctionCall1(timestamp_timestamptz, TimestampGetDatum(time)));
	return (double) time;
}

void
roles_add_row(RoleReader *self, const Datum *values, const bool *nulls)
{
	int group = self->position[COLUMN_GROUP_BY];

	if (group >= 0 && !nulls[group])
	{
		int32 token = id_map_add_value(self->groups, &self->group_type, values[group]);

		VECTOR_PUSH(self->host, self->group_tokens, token);
		VECTOR_PUSH(self->host, self->grouped_rows, self->rows);
	}
	for (ColumnRole role = COLUMN_AS_OF; role < COLUMN_ROLES; role++)
	{
		int position = self->position[role];

		if (position >= 0)
			VECTOR_PUSH(self->host, self->times[role],
						nulls[position] ? NAN
										: read_time(self, self->type[role], values[position]));
	}
	self->rows++;
}

/* A row with no group is one of its own. */
static const uint32 *
list_groups(const RoleReader *self, const IdMap *ids, const int32 *row_of)
{
	uint32 *group = NEW_ARRAY(self->host, uint32, self->rows);

	id_map_finish(self->groups, &(TokenArray){self->group_tokens.items, self->group_tokens.count},
				  1);
	for (int32 row = 0; row < self->rows; poll_at(self->host, row++))
		group[row] = ~id_hash_of_text(id_map_id(ids, row));
	for (int64 i = 0; i < self->grouped_rows.count; poll_at(self->host, i++))
		group[row_of[self->grouped_rows.items[i]]] =
			id_hash_of_text(id_map_id(self->groups, self->group_tokens.items[i]));
	host_release(self->host, self->group_tokens.items);
	host_release(self->host, self->grouped_rows.items);
	return group;
}

/* The rows that are listed must have one.  The error names the lowest id that has none. */
static const double *
list_times(const RoleReader *self, ColumnRole role, const IdMap *ids, const int32 *row_of,
		   const int32 *needed, int64 count)
{
	double *time = NEW_ARRAY(self->host, double, self->rows);
	int32 lacking = self->rows;

	for (int32 i = 0; i < self->rows; poll_at(self->host, i++))
		time[row_of[i]] = self->times[role].items[i];
	host_release(self->host, self->times[role].items);
	for (int64 i = 0; i < count; poll_at(self->host, i++))
		lacking = isnan(time[needed[i]]) ? Min(lacking, needed[i]) : lacking;
	if (lacking < self->rows)
		ereport(
			ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
			errmsg("column \"%s\" named in option \"%s\" has no value in the row with id \"%s\"",
				   self->name[role], role_options[role].name,
				   id_to_cstring(id_map_id(ids, lacking))),
			role == COLUMN_AS_OF
				? errhint(
					  "Every row needs one. Fill it in with coalesce(), or leave such rows out.")
				: errhint(
					  "Every row with a known target needs one. Fill it in with coalesce(), or make the target NULL."));
	return time;
}

Holdout
roles_finish(RoleReader *self, const IdMap *ids, const int32 *row_of, const int32 *known_rows,
			 int64 known_count)
{
	Holdout holdout = {.time_column = -1, .is_strict = self->position[COLUMN_AS_OF] >= 0};

	if (self->position[COLUMN_GROUP_BY] >= 0)
		holdout.group = list_groups(self, ids, row_of);
	if (self->position[COLUMN_AS_OF] >= 0)
		holdout.time = list_times(self, COLUMN_AS_OF, ids, row_of, row_of, self->rows);
	if (self->position[COLUMN_KNOWN_AT] >= 0)
		holdout.known_at = list_times(self, COLUMN_KNOWN_AT, ids, row_of, known_rows, known_count);
	return holdout;
}
