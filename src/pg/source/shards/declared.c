/*
 * declared.c
 *	  Read a foreign shard's rows as the coordinator's table declares them.
 *
 * A foreign table's types need not be those of the remote table.  postgres_fdw has the remote
 * server print each value, and reads that text as the declared type, under the settings of the
 * user's session.  A shard does both halves itself, to get the same ids.  A type or collation
 * that its database lacks is left as the remote table has it.
 */
#include "pg/runtime/compat.h"

#include "catalog/namespace.h"
#include "catalog/objectaddress.h"
#include "catalog/pg_collation_d.h"
#include "catalog/pg_proc_d.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/varlena.h"

#include "pg/runtime/attempt.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/shards/declared.h"

static const char *const setting_names[] = {"TimeZone", "DateStyle", "IntervalStyle",
											"search_path"};

const OptionSpec declared_options[] = {
	{"declared_types", OPTION_STRINGS, .offset = offsetof(Declaration, types)},
	{"declared_collations", OPTION_STRINGS, .offset = offsetof(Declaration, collations)},
	{"declared_settings", OPTION_STRINGS, .offset = offsetof(Declaration, settings)},
	{NULL},
};

typedef struct ColumnConversion
{
	char *type_name;
	char *collation_name;
	Oid type; /* these two are invalid if unknown here */
	Oid collation;
	int32 typmod;

	bool converted;
	bool is_varlena; /* is the remote type, before conversion? */
	FmgrInfo output;
	FmgrInfo input;
	Oid input_parameter;
} ColumnConversion;

/* Stands between the query and the loader's reader. */
typedef struct Converter
{
	const char *query;
	const Declaration *declared;
	const InputReader *reader;
	void *state;
	bool needs_settings;
	int count;
	ColumnConversion columns[EDGE_COLUMN_COUNT];
} Converter;

/* Domains change no value, and the shard's database may lack them. */
static Oid
without_domains(Oid type, int32 *typmod)
{
	type = getBaseTypeAndTypmod(type, typmod);

	Oid element = get_element_type(type);

	if (!OidIsValid(element) || get_typtype(element) != TYPTYPE_DOMAIN ||
		!OidIsValid(get_array_type(getBaseType(element))))
		return type;
	return get_array_type(getBaseTypeAndTypmod(element, typmod));
}

Declaration
declare_columns(TupleDesc columns)
{
	Declaration declared = {0};

	for (int i = 0; i < columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(columns, i);
		int32 typmod = column->atttypmod;
		Oid type = without_domains(column->atttypid, &typmod);
		ObjectAddress collation = {CollationRelationId, column->attcollation, 0};
		bool matters =
			OidIsValid(collation.objectId) && !get_collation_isdeterministic(collation.objectId);

		declared.types =
			lappend(declared.types,
					format_type_extended(type, typmod,
										 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY));
		declared.collations =
			lappend(declared.collations, matters ? getObjectIdentity(&collation, false) : "");
	}
	for (size_t i = 0; i < lengthof(setting_names); i++)
		declared.settings =
			lappend(declared.settings, GetConfigOptionByName(setting_names[i], NULL, false));
	return declared;
}

static void
reject_declaration(void)
{
	ereport(ERROR, errcode(ERRCODE_PROTOCOL_VIOLATION),
			errmsg("invalid declaration of a shard's columns"),
			errhint("This function is for a coordinator to call. Use the option \"sharded\"."));
}

static void
find_type(void *state)
{
	ColumnConversion *column = state;
	Oid type;

	parse_type_name(column->type_name, &type, &column->typmod);
	if (get_typtype(type) != TYPTYPE_PSEUDO)
		column->type = type;
}

static void
find_collation(void *state)
{
	ColumnConversion *column = state;

	column->collation =
		column->collation_name[0] == '\0'
			? DEFAULT_COLLATION_OID
			: get_collation_oid(textToQualifiedNameList(cstring_to_text(column->collation_name)),
								false);
}

/* Would every value come through its text unchanged? */
static bool
is_widening(Oid from, Oid to)
{
	if (type_is_array(from) && type_is_array(to))
		return is_widening(get_element_type(from), get_element_type(to));
	return (from == INT2OID && to == INT4OID) ||
		   ((from == INT2OID || from == INT4OID) && to == INT8OID);
}

/* Settings can matter only to a type whose input function is not immutable. */
static bool
may_depend_on_settings(Oid type)
{
	Oid input;
	Oid parameter;

	if (type_is_array(type))
		return may_depend_on_settings(get_element_type(type));
	getTypeInputInfo(type, &input, &parameter);
	return !type_is_enum(type) && func_volatile(input) != PROVOLATILE_IMMUTABLE;
}

static void
prepare_conversion(ColumnConversion *column, Form_pg_attribute remote)
{
	int32 typmod = remote->atttypmod;
	Oid type = without_domains(remote->atttypid, &typmod);
	Oid function;

	if (type == column->type ? column->typmod == -1 || column->typmod == typmod
							 : !OidIsValid(column->type) || is_widening(type, column->type))
		return;
	column->converted = true;
	getTypeOutputInfo(type, &function, &column->is_varlena);
	fmgr_info(function, &column->output);
	getTypeInputInfo(column->type, &function, &column->input_parameter);
	fmgr_info(function, &column->input);
}

static void
begin_converting(void *state, TupleDesc remote)
{
	Converter *self = state;

	if (remote->natts != self->count)
		reject_declaration();

	TupleDesc columns = CreateTemplateTupleDesc(self->count);

	for (int i = 0; i < self->count; i++)
	{
		ColumnConversion *column = &self->columns[i];
		Form_pg_attribute given = TupleDescAttr(remote, i);

		prepare_conversion(column, given);

		Oid type = column->converted ? column->type : given->atttypid;

		TupleDescInitEntry(columns, i + 1, NameStr(given->attname), type, -1, 0);
		TupleDescInitEntryCollation(columns, i + 1,
									OidIsValid(column->collation) ? column->collation
																  : given->attcollation);
		self->needs_settings |= may_depend_on_settings(getBaseType(type));
	}
	self->reader->begin(self->state, columns);
}

/*
 * Switch to the coordinator's settings.  This lasts for one row at a time, because a remote view
 * must still run under postgres_fdw's settings.
 */
static int
adopt_settings(const Declaration *declared)
{
	int nest_level = NewGUCNestLevel();

	for (int i = 0; i < (int) lengthof(setting_names); i++)
		(void) set_config_option(setting_names[i], list_nth(declared->settings, i), PGC_USERSET,
								 PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	return nest_level;
}

static void
convert_row(void *state, const Datum *remote, const bool *nulls)
{
	Converter *self = state;
	char *texts[EDGE_COLUMN_COUNT] = {NULL};
	Datum values[EDGE_COLUMN_COUNT];

	for (int i = 0; i < self->count; i++)
	{
		if (!self->columns[i].converted || nulls[i])
			continue;
		if (self->columns[i].is_varlena)
			backend_host_check_varlena(remote[i]);
		texts[i] = OutputFunctionCall(&self->columns[i].output, remote[i]);
	}

	int nest_level = self->needs_settings ? adopt_settings(self->declared) : 0;

	for (int i = 0; i < self->count; i++)
	{
		ColumnConversion *column = &self->columns[i];

		values[i] = texts[i] == NULL ? remote[i]
									 : InputFunctionCall(&column->input, texts[i],
														 column->input_parameter, column->typmod);
	}
	self->reader->row(self->state, values, nulls);
	if (nest_level > 0)
		AtEOXact_GUC(true, nest_level);
}

static void
feed_converted(Host *host, void *converter, const InputReader *reader, void *state)
{
	static const InputReader converting = {begin_converting, convert_row};
	Converter *self = converter;
	EdgeFeed rows = edge_feed_from_input(self->query);

	self->reader = reader;
	self->state = state;
	rows.run(host, rows.argument, &converting, self);
}

EdgeFeed
declared_feed(const char *query, const Declaration *declared)
{
	int count = list_length(declared->types);

	if (count == 0)
		return edge_feed_from_input(query);
	if (count > EDGE_COLUMN_COUNT || list_length(declared->collations) != count ||
		list_length(declared->settings) != lengthof(setting_names))
		reject_declaration();

	Converter *self = palloc(sizeof(Converter));

	*self = (Converter){query, declared, .count = count};
	for (int i = 0; i < count; i++)
	{
		self->columns[i].type_name = list_nth(declared->types, i);
		self->columns[i].collation_name = list_nth(declared->collations, i);
		(void) attempt(find_type, &self->columns[i]);
		(void) attempt(find_collation, &self->columns[i]);
	}
	return (EdgeFeed){feed_converted, self};
}
