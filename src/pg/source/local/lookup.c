/*
 * lookup.c
 *	  Fetch the rows of an edges input that hold given ids, through its table's indexes.
 *
 * The input becomes a subquery, and the planner pushes our condition down into it.  So views,
 * partitions, privileges and row security all work as they do for any query.  Ids travel as array
 * parameters, and operators are named with their schemas.
 *
 * A row costs several times as much this way as in a scan of the whole input.  So we count the
 * work, and give up once it comes to that of such a scan, which at worst doubles the time.
 */
#include "pg/runtime/compat.h"

#include <math.h>

#include "access/gin.h"
#include "access/htup_details.h"
#include "catalog/pg_namespace_d.h"
#include "catalog/pg_operator.h"
#include "jit/jit.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/params.h"
#include "optimizer/cost.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "core/base/numbers.h"
#include "pg/input/edges/id_types.h"
#include "pg/input/edges/stored_view.h"
#include "pg/runtime/backend_host.h"
#include "pg/source/local/index_advice.h"
#include "pg/source/local/lookup.h"
#include "pg/source/local/plan_shape.h"

#define EITHER_COLUMNS (1 << COLUMN_VERTEX | 1 << COLUMN_MEMBERS)
#define SOURCE_COLUMNS (EITHER_COLUMNS | 1 << COLUMN_SOURCES | 1 << COLUMN_SOURCE)
#define TARGET_COLUMNS (EITHER_COLUMNS | 1 << COLUMN_TARGETS | 1 << COLUMN_TARGET)
#define VERTEX_COLUMNS (SOURCE_COLUMNS | 1 << COLUMN_TARGETS | 1 << COLUMN_TARGET)

#define WORK_PER_BATCH 200
#define WORK_PER_ID 8
#define WORK_PER_ROW 2

/* About what the planner charges for a narrow row of a sequential scan. */
#define COST_PER_ROW 0.015

/* The planner may charge this much even for tiny tables, until they are analyzed. */
#define SMALL_SCAN_COST 150

/* This takes a few milliseconds, and is always allowed. */
#define LEAST_WHOLE_WORK 50000

/* Generous, since slow lookups are better than a whole graph that does not fit. */
#define MEMORY_PER_ROW 100
#define MEMORY_PER_BYTE 10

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
	key->input_position = input_position;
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
	key->lookup_operator = is_array ? OID_ARRAY_OVERLAP_OP : equality;
}

/* "keys" has a bit for each EdgeColumn to search, if the input has it. */
static Lookup
make_lookup(const char *select, const InputDescription *input, const EdgeColumns *found, int keys)
{
	Lookup lookup = {0};
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfoString(&query, select);
	for (int c = 0, position = 0; c < EDGE_COLUMN_COUNT; position += found->position[c++] >= 0)
	{
		if (found->position[c] >= 0 && (keys >> c & 1) != 0)
			add_key(&lookup, &query, input, found->position[c], position, edge_column_is_array(c));
	}
	appendStringInfo(&query, " LIMIT $%d", lookup.key_count + 1);
	lookup.query = query.data;
	return lookup;
}

static void
advise_on_indexes(const Lookup *lookup, Query *query)
{
	for (const KeyColumn *key = lookup->keys; key < lookup->keys + lookup->key_count; key++)
		advise_on_index(query, key->input_position, key->lookup_operator);
}

/*
 * The view of a stored hypergraph would look up each member of an edge among the vertices, to no
 * purpose.  The lookups by vertex still go through it, and so make its checks.
 */
static char *
statement_for_edges(const char *text, const InputDescription *input, const IdType *vertex_type)
{
	StoredView view;

	if (!stored_view_find(text, &view))
		return input->statement;

	Oid type = TupleDescAttr(view.columns, STORED_EDGE)->atttypid;

	/* Other types may have several spellings of an id, or an equality of their own. */
	if (TupleDescAttr(view.columns, STORED_VERTEX)->atttypid != type ||
		!(type == INT4OID || type == INT8OID || type == UUIDOID ||
		  (type == TEXTOID && !vertex_type->has_spellings)))
		return input->statement;
	return psprintf("SELECT e.edge, i.vertex, i.role, e.weight, e.power, e.theta, e.cut_costs, "
					"e.cut_function FROM %s i JOIN %s e ON e.edge OPERATOR(pg_catalog.=) i.edge",
					qualified_table_name(view.incidences.id), qualified_table_name(view.edges.id));
}

EdgeLookups *
lookups_prepare(Host *host, const char *text, const EdgeOptions *options)
{
	InputDescription input = input_describe("edges", text);
	EdgeColumns found = edge_columns_find(input.columns);
	EdgeLookups *self = palloc0(sizeof(EdgeLookups));
	StringInfoData select;

	self->host = host;
	self->input = text;
	self->columns = edge_columns_select(input.columns, &found);
	self->vertex_type = id_types_find(input.columns, &found).vertex;
	initStringInfo(&select);
	for (int i = 0; i < self->columns->natts; i++)
		appendStringInfo(&select, "%s %s", i == 0 ? "SELECT" : ",",
						 quote_identifier(NameStr(TupleDescAttr(self->columns, i)->attname)));

	/* The statement may end in a comment. */
	char *of_input = psprintf("%s FROM (%s\n) AS edges", select.data, input.statement);

	self->by_vertex = make_lookup(of_input, &input, &found, VERTEX_COLUMNS);
	if (found.shape == SHAPE_INCIDENCE)
		self->by_edge = make_lookup(psprintf("%s FROM (%s\n) AS edges", select.data,
											 statement_for_edges(text, &input, &self->vertex_type)),
									&input, &found, 1 << COLUMN_EDGE);
	if (found.shape == SHAPE_GRAPH
			? options->directed
			: found.position[COLUMN_SOURCES] >= 0 && found.position[COLUMN_TARGETS] >= 0)
	{
		self->by_role[0] = make_lookup(of_input, &input, &found, SOURCE_COLUMNS);
		self->by_role[1] = make_lookup(of_input, &input, &found, TARGET_COLUMNS);
	}
	advise_on_indexes(&self->by_vertex, input.query);
	advise_on_indexes(&self->by_edge, input.query);
	return self;
}

bool
lookups_can_afford(EdgeLookups *self, double more_work)
{
	double work = self->work + more_work;

	if (work > LEAST_WHOLE_WORK && self->whole_work == 0)
	{
		InputEstimate whole = input_estimate("edges", self->input);

		self->whole_work = larger(larger(whole.rows, whole.cost / COST_PER_ROW), LEAST_WHOLE_WORK);
		if (whole.rows * (MEMORY_PER_ROW + MEMORY_PER_BYTE * whole.row_bytes) >
			(double) self->host->room(self->host))
			self->whole_work = INFINITY;
	}
	self->is_too_dear |= self->whole_work > 0 && work > self->whole_work;
	return !self->is_too_dear;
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

/* A user's function may have redefined the input since it was described. */
static void
begin_fetch(void *state, TupleDesc columns)
{
	TupleDesc expected = ((KeptRows *) state)->columns;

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
fetch_row(void *rows, const Datum *values, const bool *nulls)
{
	kept_rows_add(rows, (Row){values, nulls});
}

/* "0" and "1" suit both booleans and integers. */
static void
set_for_lookup(const char *name, bool now, bool wanted)
{
	if (now != wanted)
		(void) set_config_option(name, wanted ? "1" : "0", PGC_USERSET, PGC_S_SESSION,
								 GUC_ACTION_SAVE, true, 0, false);
}

/* Returns the level for AtEOXact_GUC(). */
static int
steer_planner(const Lookup *lookup)
{
	int nest_level = NewGUCNestLevel();

	/* A sequential scan can look cheaper than one batch, but there will be many batches. */
	set_for_lookup("enable_seqscan", enable_seqscan, false);
	set_for_lookup("enable_indexscan", enable_indexscan, true);
	set_for_lookup("enable_bitmapscan", enable_bitmapscan, true);
	set_for_lookup("jit", jit_enabled, false);
	if (lookup->joins_by_probing)
	{
		set_for_lookup("enable_nestloop", enable_nestloop, true);
		set_for_lookup("enable_hashjoin", enable_hashjoin, false);
		set_for_lookup("enable_mergejoin", enable_mergejoin, false);
	}

	/* Any other value lets a GIN index drop rows at random. */
	set_for_lookup("gin_fuzzy_search_limit", GinFuzzySearchLimit != 0, false);
	return nest_level;
}

/*
 * Any join but a nested loop may read a whole table for each batch, and the planner chooses one if
 * it lacks statistics.  But a nested loop needs an index to probe, so we look whether it has one.
 */
static void
plan_lookup(EdgeLookups *self, Lookup *lookup, ParamListInfo parameters, bool joins_by_probing)
{
	MemoryContext caller_context = MemoryContextSwitchTo(backend_host_context(self->host));

	lookup->joins_by_probing = joins_by_probing;

	int nest_level = steer_planner(lookup);

	lookup->prepared = input_prepare("edges", lookup->query, parameters);
	AtEOXact_GUC(true, nest_level);
	MemoryContextSwitchTo(caller_context);

	PlanShape shape = plan_shape(lookup->prepared.planned);

	lookup->scan_work = shape.scan_cost > SMALL_SCAN_COST ? shape.scan_cost / COST_PER_ROW : 0;
	if (joins_by_probing && shape.joins_blindly)
		plan_lookup(self, lookup, parameters, false);
}

Fetched
lookup_begin(EdgeLookups *self, Lookup *lookup, const Id *ids, int64 count, int64 limit)
{
	static const InputReader reader = {begin_fetch, fetch_row};
	Host *scope = self->host->open_scope(self->host);
	Fetched fetched = {{scope, .columns = self->columns},
					   MemoryContextSwitchTo(backend_host_context(scope))};

	self->work += WORK_PER_BATCH + WORK_PER_ID * (double) count;
	if (count == 0 || !lookups_can_afford(self, 0))
		return fetched;

	ParamListInfo parameters = makeParamList(lookup->key_count + 1);

	for (int k = 0; k < lookup->key_count; k++)
		parameters->params[k] = id_array_parameter(&lookup->keys[k].id_type, ids, count);
	parameters->params[lookup->key_count] =
		(ParamExternData){Int64GetDatum(limit), false, PARAM_FLAG_CONST, INT8OID};
	if (lookup->prepared.plan == NULL)
		plan_lookup(self, lookup, parameters, true);

	/* A scan compares each of its rows with all the ids, and there will be other batches. */
	self->work += lookup->scan_work * (2 + (double) count / WORK_PER_ID);
	if (lookups_can_afford(self, 0))
	{
		int nest_level = steer_planner(lookup);

		input_scan_prepared(&lookup->prepared, parameters, &reader, &fetched.rows);
		AtEOXact_GUC(true, nest_level);
		self->work += WORK_PER_ROW * (double) fetched.rows.count;
	}
	return fetched;
}

void
lookup_end(Fetched *fetched)
{
	MemoryContextSwitchTo(fetched->caller_context);
	fetched->rows.host->close_scope(fetched->rows.host);
}

void
lookup_visit_ids(Lookup *lookup, Row row, void (*visit)(void *state, Id id), void *state)
{
	for (KeyColumn *key = lookup->keys; key < lookup->keys + lookup->key_count; key++)
	{
		bool is_null = row.nulls[key->position];
		Datum value = row.values[key->position];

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
