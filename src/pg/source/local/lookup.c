/*
 * lookup.c
 *	  Fetch the rows of an edges input that hold given ids, through its table's indexes.
 *
 * The input becomes a subquery, and the planner pushes our condition down into it.  So views,
 * partitions, privileges and row security all work as they do for any query.  Ids travel as array
 * parameters, and operators are named with their schemas.
 */
#include "pg/runtime/compat.h"

#include "access/heaptoast.h"
#include "access/htup_details.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_operator.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/params.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/input/edges/id_types.h"
#include "pg/input/input.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/local/index_advice.h"
#include "pg/source/local/lookup.h"

/* A quick lookup has fewer, and is spared the extra planning. */
#define MANY_BATCHES 4

typedef struct Fetch
{
	Host *host;
	TupleDesc columns;
	TupleList rows;
} Fetch;

/* The SQL for a type's equality. */
static char *
equality_operator(Oid type, Oid equality, bool *built_in)
{
	HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));

	if (!HeapTupleIsValid(tuple) || !OidIsValid(get_array_type(type)))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("ids of type %s cannot be looked up", format_type_be(type)),
				errhint("Leave the option \"local\" out, or use ids of another type."));

	Form_pg_operator form = (Form_pg_operator) GETSTRUCT(tuple);
	char *name =
		psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
				 NameStr(form->oprname));

	*built_in = form->oprnamespace == PG_CATALOG_NAMESPACE;
	ReleaseSysCache(tuple);
	return name;
}

static void
add_key(Lookup *lookup, StringInfo query, const InputDescription *input, int input_position,
		int position, bool is_array)
{
	Form_pg_attribute column = TupleDescAttr(input->columns, input_position);
	KeyColumn *key = &lookup->keys[lookup->key_count++];

	key->position = position;
	key->is_array = is_array;
	id_type_init(&key->id_type,
				 is_array ? array_column_element_type(column) : getBaseType(column->atttypid),
				 column->attcollation);

	/* The equality of the type's default operator class, which is what an index serves. */
	Oid equality = lookup_type_cache(key->id_type.storage.element_type, TYPECACHE_EQ_OPR)->eq_opr;
	bool built_in;
	char *equals = equality_operator(key->id_type.storage.element_type, equality, &built_in);

	appendStringInfo(query, " %s %s ", lookup->key_count == 1 ? "WHERE" : "OR",
					 quote_identifier(NameStr(column->attname)));

	/*
	 * Cast a domain to its base type.  Otherwise an operator on the domain, which someone could add
	 * to the equality's schema, would match better.  And the equality of enums takes no domain.
	 */
	if (!is_array && column->atttypid != key->id_type.type &&
		(!built_in || type_is_enum(key->id_type.type)))
		appendStringInfo(query, "::%s ", format_type_be_qualified(key->id_type.type));
	if (is_array)
		appendStringInfo(query, "OPERATOR(pg_catalog.&&) $%d", lookup->key_count);
	else
		appendStringInfo(query, "%s ANY ($%d)", equals, lookup->key_count);
	advise_on_index(input->query, input_position, is_array ? OID_ARRAY_OVERLAP_OP : equality);
}

/* A lookup by the input's column of edge ids, or else by all its columns of vertices. */
static Lookup
make_lookup(const char *select, TupleDesc columns, const InputDescription *input,
			const EdgeColumns *found, bool by_edge)
{
	Lookup lookup = {0};
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfoString(&query, select);
	for (int c = 0, position = 0; c < EDGE_COLUMN_COUNT; position += found->position[c++] >= 0)
	{
		if (found->position[c] >= 0 && (by_edge ? c == COLUMN_EDGE : edge_column_has_vertices(c)))
			add_key(&lookup, &query, input, found->position[c], position, edge_column_is_array(c));
	}
	appendStringInfo(&query, " LIMIT $%d", lookup.key_count + 1);
	lookup.query = query.data;
	lookup.columns = columns;
	return lookup;
}

EdgeLookups *
lookups_prepare(const char *text)
{
	InputDescription input = input_describe("edges", text);
	EdgeColumns found = edge_columns_find(input.columns);
	EdgeLookups *self = palloc0(sizeof(EdgeLookups));
	StringInfoData select;

	self->columns = edge_columns_select(input.columns, &found);
	self->vertex_type = id_types_find(input.columns, &found).vertex;
	initStringInfo(&select);
	for (int i = 0; i < self->columns->natts; i++)
		appendStringInfo(&select, "%s %s", i == 0 ? "SELECT" : ",",
						 quote_identifier(NameStr(TupleDescAttr(self->columns, i)->attname)));

	/* The statement may end in a comment. */
	appendStringInfo(&select, " FROM (%s\n) AS edges", input.statement);
	self->by_vertex = make_lookup(select.data, self->columns, &input, &found, false);
	if (found.shape == SHAPE_INCIDENCE)
		self->by_edge = make_lookup(select.data, self->columns, &input, &found, true);
	return self;
}

static ParamExternData
id_array_parameter(IdType *type, const Id *ids, int64 count)
{
	const ArrayMetaState *storage = &type->storage;
	Datum *values = palloc(count * sizeof(Datum));
	int found = 0;

	for (int64 i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		found += id_to_datum(type, ids[i], &values[found]);
	}
	return (ParamExternData){
		.value =
			PointerGetDatum(construct_array(values, found, storage->element_type, storage->typlen,
											storage->typbyval, storage->typalign)),
		.pflags = PARAM_FLAG_CONST,
		.ptype = get_array_type(storage->element_type),
	};
}

/* The input is parsed anew for each batch, and a user's function may have redefined it since. */
static void
begin_fetch(void *state, TupleDesc columns)
{
	TupleDesc expected = ((Fetch *) state)->columns;

	for (int i = 0; i < expected->natts; i++)
	{
		if (TupleDescAttr(columns, i)->atttypid != TupleDescAttr(expected, i)->atttypid)
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" of the edges changed its type during the call",
					   NameStr(TupleDescAttr(expected, i)->attname)),
				errhint(
					"Functions that the call runs must not redefine its inputs or change search_path."));
	}
}

static void
fetch_row(void *state, const Datum *values, const bool *nulls)
{
	Fetch *fetch = state;

	/* The row outlives its query, so it must not point into a TOAST table. */
	HeapTuple row = toast_build_flattened_tuple(fetch->columns, unconstify(Datum *, values),
												unconstify(bool *, nulls));

	tuple_list_add(fetch->host, &fetch->rows, row);
}

static void
set_for_lookup(const char *name, const char *value)
{
	(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
							 false);
}

static void
allow_only_nested_loops(void)
{
	set_for_lookup("enable_nestloop", "on");
	set_for_lookup("enable_hashjoin", "off");
	set_for_lookup("enable_mergejoin", "off");
}

/*
 * Any other kind of join may read a whole table for each batch, and the planner chooses one if it
 * lacks statistics or does not expect further batches.  But a nested loop needs an index to probe.
 */
static bool
can_join_by_probing(const Lookup *lookup, ParamListInfo parameters)
{
	int nest_level = NewGUCNestLevel();

	allow_only_nested_loops();

	bool probes = plan_only_probes(input_plan("edges", lookup->query, parameters));

	AtEOXact_GUC(true, nest_level);
	return probes;
}

TupleList
lookup_rows(Host *host, Lookup *lookup, const Id *ids, int64 count, int64 limit)
{
	static const char *const settings[][2] = {
		/* A sequential scan can look cheaper than one batch, but there will be many batches. */
		{"enable_seqscan", "off"},
		{"enable_indexscan", "on"},
		{"enable_bitmapscan", "on"},
		{"jit", "off"},
		{"max_parallel_workers_per_gather", "0"},

		/* Any other value lets a GIN index drop rows at random. */
		{"gin_fuzzy_search_limit", "0"},
	};
	static const InputReader reader = {begin_fetch, fetch_row};
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(host));
	ParamListInfo parameters = makeParamList(lookup->key_count + 1);
	Fetch fetch = {.host = host, .columns = lookup->columns};

	for (int k = 0; k < lookup->key_count; k++)
		parameters->params[k] = id_array_parameter(&lookup->keys[k].id_type, ids, count);
	parameters->params[lookup->key_count] =
		(ParamExternData){Int64GetDatum(limit), false, PARAM_FLAG_CONST, INT8OID};

	int nest_level = NewGUCNestLevel();

	for (size_t i = 0; i < lengthof(settings); i++)
		set_for_lookup(settings[i][0], settings[i][1]);
	if (++lookup->batches == MANY_BATCHES)
		lookup->joins_by_probing = can_join_by_probing(lookup, parameters);
	if (lookup->joins_by_probing)
		allow_only_nested_loops();
	input_scan_with("edges", lookup->query, parameters, &reader, &fetch);
	AtEOXact_GUC(true, nest_level);
	MemoryContextSwitchTo(caller_context);
	return fetch.rows;
}

void
lookup_visit_ids(Lookup *lookup, HeapTupleData row, void (*visit)(void *state, Id id), void *state)
{
	for (KeyColumn *key = lookup->keys; key < lookup->keys + lookup->key_count; key++)
	{
		bool is_null;
		Datum value = heap_getattr(&row, key->position + 1, lookup->columns, &is_null);

		if (is_null)
			continue;
		if (!key->is_array)
		{
			visit(state, id_from_datum(&key->id_type, value));
			continue;
		}

		ArrayIterator elements =
			array_create_iterator(backend_host_array(value), 0, &key->id_type.storage);

		while (array_iterate(elements, &value, &is_null))
		{
			CHECK_FOR_INTERRUPTS();
			if (!is_null)
				visit(state, id_from_datum(&key->id_type, value));
		}
	}
}
