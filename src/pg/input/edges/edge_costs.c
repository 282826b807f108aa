/*
 * edge_costs.c
 *	  Read the columns that say what cutting an edge costs.
 *
 * Many edges share a cost, so each distinct one is interned, as the bytes of a CostKey followed by
 * its list of cut_costs.
 */
#include "pg/runtime/compat.h"

#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "pg/input/edges/cut_function.h"
#include "pg/input/edges/edge_costs.h"
#include "pg/runtime/backend_host.h"

static void
prepare_list_column(CostReader *self, Form_pg_attribute column)
{
	Oid element = get_base_element_type(column->atttypid);

	if (!OidIsValid(element) || !is_number_type(element))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but must be an array of numbers",
					   NameStr(column->attname), format_type_be(column->atttypid)),
				errhint("Cast it to float8[]."));
	id_type_init(&self->list_type, element, InvalidOid);
}

CostReader *
cost_reader_create(Host *host, const EdgeOptions *options, TupleDesc columns,
				   const EdgeColumns *found)
{
	CostReader *self = NEW_ZEROED(host, CostReader, 1);
	const int *position = self->columns.position;

	self->host = host;
	self->defaults = (CostKey){(int32) options->power, InvalidOid, options->theta};
	self->columns = *found;
	if (options->ignore_power_column)
		self->columns.position[COLUMN_POWER] = -1;
	for (int c = COLUMN_POWER; c <= COLUMN_CUT_FUNCTION; c++)
		self->varies |= position[c] >= 0;
	self->keys = id_map_create(host, "distinct costs");
	if (position[COLUMN_POWER] >= 0)
		self->power_type = number_column_type(columns, position[COLUMN_POWER]);
	if (position[COLUMN_THETA] >= 0)
		self->theta_type = number_column_type(columns, position[COLUMN_THETA]);
	if (position[COLUMN_CUT_COSTS] >= 0)
		prepare_list_column(self, TupleDescAttr(columns, position[COLUMN_CUT_COSTS]));
	if (position[COLUMN_CUT_FUNCTION] >= 0)
		self->function_type =
			cut_function_column_type(TupleDescAttr(columns, position[COLUMN_CUT_FUNCTION]));
	return self;
}

/* Append a row's cut_costs to the key, and check them. */
static void
read_list(CostReader *self, Datum array, StringInfo key, CostFault *fault)
{
	ArrayIterator elements =
		array_create_iterator(backend_host_array(array), 0, &self->list_type.storage);
	Datum element;
	bool is_null;
	int32 count = 0;

	for (; array_iterate(elements, &element, &is_null); poll_at(self->host, count++))
	{
		double cost = is_null ? NAN : number_from_datum(self->list_type.type, element) + 0.0;

		if (!(cost >= 0 && cost <= LARGEST_INPUT))
		{
			*fault =
				(CostFault){"entry in cut_costs", is_null ? NULL : double_to_shortest_decimal(cost),
							.hint = "Costs must be from 0 to 1e60."};
			return;
		}
		appendBinaryStringInfo(key, (const char *) &cost, sizeof(cost));
	}

	const double *g = (const double *) (key->data + sizeof(CostKey)) - 1;
	int32 k = first_convex_cost(g + 1, count);

	if (k > 0)
		*fault = (CostFault){
			"cut_costs", "not concave",
			"List the costs of cutting off 1 to n - 1 members. With 0 added at both ends, each "
			"step must be no greater than the one before.",
			psprintf("Cutting off %d, %d and %d members costs %g, %g and %g.", k - 1, k, k + 1,
					 k > 1 ? g[k - 1] : 0, g[k], k < count ? g[k + 1] : 0)};
}

int32
cost_reader_read(CostReader *self, const Datum *values, const bool *nulls, CostFault *fault)
{
	const int *position = self->columns.position;
	bool has_list = edge_column_is_given(&self->columns, COLUMN_CUT_COSTS, nulls);
	bool has_function = edge_column_is_given(&self->columns, COLUMN_CUT_FUNCTION, nulls);
	CostKey key = {self->defaults.power, InvalidOid,
				   has_list || has_function ? 0 : self->defaults.theta};

	if (edge_column_is_given(&self->columns, COLUMN_POWER, nulls))
	{
		double power = number_from_datum(self->power_type, values[position[COLUMN_POWER]]);

		if (power != 1 && power != 2)
			*fault = (CostFault){"power", double_to_shortest_decimal(power),
								 .hint = "A power is 1 or 2."};
		key.power = power == 1 ? 1 : 2;
	}
	if (edge_column_is_given(&self->columns, COLUMN_THETA, nulls))
	{
		key.theta = number_from_datum(self->theta_type, values[position[COLUMN_THETA]]) + 0.0;
		if (!(key.theta >= 0 && key.theta <= 1))
			*fault = (CostFault){"theta", double_to_shortest_decimal(key.theta),
								 .hint = "The cost is concave only for theta from 0 to 1."};
	}
	if (has_function)
		key.function =
			cut_function_find(self->function_type, values[position[COLUMN_CUT_FUNCTION]]);
	if ((key.theta > 0) + has_list + has_function > 1)
		*fault = (CostFault){"cost", "more than one of theta, cut_costs and cut_function is set",
							 .hint = "Set one of them, and leave the others NULL."};
	if (!has_list)
		return id_map_add(self->keys, (Id){.text = (const char *) &key, .length = sizeof(key)});

	StringInfoData bytes;

	initStringInfo(&bytes);
	appendBinaryStringInfo(&bytes, (const char *) &key, sizeof(key));
	read_list(self, values[position[COLUMN_CUT_COSTS]], &bytes, fault);

	/* One more byte tells an empty list from none. */
	return id_map_add(self->keys, (Id){.text = bytes.data, .length = bytes.len + 1});
}

static CostKey
stored_key(const CostReader *self, int32 cost)
{
	CostKey key = self->defaults;

	if (self->count > 0)
		memcpy(&key, id_map_id(self->keys, cost).text, sizeof(key));
	return key;
}

/* The length of a cost's list, or -1 if it has none. */
static int32
stored_list_length(const CostReader *self, int32 cost)
{
	Size length = self->count > 0 ? (Size) id_map_id(self->keys, cost).length : sizeof(CostKey);

	return length > sizeof(CostKey) ? (int32) ((length - sizeof(CostKey)) / sizeof(double)) : -1;
}

CutCost *
cost_reader_finish(CostReader *self, EdgeRows *rows)
{
	self->count = id_map_finish(self->keys, &(TokenArray){rows->cost.items, rows->cost.count}, 1);
	for (int32 c = 0; c < Max(self->count, 1); c++)
	{
		CutCost cost = {.kind = COST_HYPEREDGE, .linear = stored_key(self, c).power == 1};

		VECTOR_PUSH(self->host, self->costs, cost);
	}
	return self->costs.items;
}

const char *
cost_reader_difference(const CostReader *self, int32 first, int32 second)
{
	CostKey a = stored_key(self, first);
	CostKey b = stored_key(self, second);

	return a.power != b.power		  ? "power"
		   : a.function != b.function ? "cut_function"
		   : a.theta != b.theta		  ? "theta"
									  : "cut_costs";
}

static bool
is_ordinary(const CostReader *self, int32 cost)
{
	CostKey key = stored_key(self, cost);

	return key.theta == 0 && !OidIsValid(key.function) && stored_list_length(self, cost) < 0;
}

/* Returns the size of the largest edge with each cost. */
static int32 *
check_edges(const CostReader *self, const LoadedGraph *loaded)
{
	const Hypergraph *graph = loaded->hypergraph;
	int32 *largest = NEW_ZEROED(self->host, int32, self->costs.count);

	for (int32 e = 0; e < graph->edges; poll_at(self->host, e++))
	{
		Term term = hypergraph_term(graph, e);
		int32 cost = (int32) (term.cost - graph->costs);
		int32 listed = stored_list_length(self, cost);

		if (term_is_directed(&term) && !is_ordinary(self, cost))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg(
					"edge \"%s\" is directed, so it cannot have theta, cut_costs or a cut_function",
					edge_name_in_message(loaded, e)),
				errhint("Give directed edges a theta of 0 and leave the other two NULL. A "
						"cut_function on an undirected edge can express any direction."));
		if (listed >= 0 && listed != term.size - 1)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("edge \"%s\" has cut_costs of the wrong length",
						   edge_name_in_message(loaded, e)),
					errdetail("It has %d distinct members, so it needs %d costs, not %d.",
							  term.size, term.size - 1, listed),
					errhint("List the costs of cutting off 1 to n - 1 members."));
		largest[cost] = Max(largest[cost], term.size);
	}
	return largest;
}

static void
complete_cardinality_costs(CostReader *self, const int32 *largest)
{
	for (int32 c = 0; c < self->costs.count; poll_at(self->host, c++))
	{
		CostKey key = stored_key(self, c);
		int32 listed = stored_list_length(self, c);

		if (listed >= 0)
		{
			double *list = NEW_ARRAY(self->host, double, listed);

			memcpy(list, id_map_id(self->keys, c).text + sizeof(key), listed * sizeof(double));
			self->costs.items[c] = listed_cost(list, listed);
		}
		else if (key.theta > 0 && largest[c] > 2) /* for two members every theta is the same */
			self->costs.items[c] = theta_cost(self->host, key.theta, largest[c]);
		self->costs.items[c].linear = key.power == 1;
	}
}

/* A function is called with its edge's name and members, so each such edge gets its own cost. */
static void
complete_function_costs(CostReader *self, LoadedGraph *loaded)
{
	Hypergraph *graph = loaded->hypergraph;
	CutFunctions *functions = cut_functions_create(self->host);

	for (int32 e = 0; graph->cost_of != NULL && e < graph->edges; poll_at(self->host, e++))
	{
		CostKey key = stored_key(self, graph->cost_of[e]);

		if (!OidIsValid(key.function))
			continue;

		CutCost cost = {
			.kind = COST_SET_FUNCTION,
			.linear = key.power == 1,
			.asymmetric = true,
			.function = cut_function_bind(functions, key.function, loaded, e),
		};

		id_map_check_count("distinct costs", self->costs.count + 1);
		graph->cost_of[e] = (int32) self->costs.count;
		VECTOR_PUSH(self->host, self->costs, cost);
		graph->costs = self->costs.items;
	}
}

/* Apply the limits on weights to weight and cost together: fail above, and drop edges below. */
static void
drop_free_edges(Host *host, LoadedGraph *loaded)
{
	Hypergraph *graph = loaded->hypergraph;
	int32 *kept = NEW_ARRAY(host, int32, graph->edges);
	int32 count = 0;
	int64 work = 0;

	for (int32 e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		double degree = term_degree(&term);

		if (degree > LARGEST_INPUT)
			ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
					errmsg("edge \"%s\" costs too much", edge_name_in_message(loaded, e)),
					errdetail("Its weight times its largest cost squared is %g.", degree),
					errhint("Scale the costs down so that this is at most 1e60."));
		if (degree >= SMALLEST_WEIGHT)
			kept[count++] = e;
		poll_after(host, &work, term.size);
	}
	if (count < graph->edges)
	{
		Hypergraph costly = hypergraph_select(host, graph, kept, count);

		hypergraph_release(host, graph);
		*graph = costly;
	}
	host_release(host, kept);
}

void
cost_reader_attach(CostReader *self, LoadedGraph *loaded)
{
	bool all_ordinary = true;

	for (int32 c = 0; c < self->costs.count && all_ordinary; c++)
		all_ordinary = is_ordinary(self, c);
	if (all_ordinary)
		return;

	complete_cardinality_costs(self, check_edges(self, loaded));
	complete_function_costs(self, loaded);
	drop_free_edges(self->host, loaded);
}
