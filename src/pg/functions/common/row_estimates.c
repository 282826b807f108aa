/*
 * row_estimates.c
 *	  Tell the planner how many rows a call will return, from its own estimates for the inputs.
 *
 * The inputs are planned but never run.  Any error is left for the call to report, if it does run.
 */
#include "pg/runtime/compat.h"

#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/selfuncs.h"

#include "pg/functions/common/row_estimates.h"
#include "pg/input/input.h"
#include "pg/runtime/attempt.h"

/* For a column without statistics. */
#define USUAL_ROWS_PER_VALUE 4

struct PlannedCall
{
	const Descriptor *function;
	PlannerInfo *planner;
	List *arguments;
	double rows;
};

/* NULL unless the planner can work the argument out. */
static const Const *
constant_argument(const PlannedCall *self, int position)
{
	Node *value = estimate_expression_value(self->planner, list_nth(self->arguments, position));

	return IsA(value, Const) ? (const Const *) value : NULL;
}

static const char *
constant_input(const PlannedCall *self, const char *input)
{
	const Const *value = constant_argument(self, descriptor_input_position(self->function, input));

	return value != NULL && !value->constisnull ? TextDatumGetCString(value->constvalue) : NULL;
}

bool
planned_without(const PlannedCall *self, const char *input)
{
	const Const *value = constant_argument(self, descriptor_input_position(self->function, input));

	return value != NULL && value->constisnull;
}

double
planned_integer(const PlannedCall *self, int position)
{
	const Const *value = constant_argument(self, position);

	return value != NULL && !value->constisnull ? (double) DatumGetInt32(value->constvalue) : NAN;
}

double
planned_option(const PlannedCall *self, const char *name, double otherwise)
{
	static const OptionSpec any_number = {.min = -INFINITY, .max = INFINITY};
	const Const *argument = constant_argument(self, list_length(self->arguments) - 1);
	Jsonb *options =
		argument != NULL && !argument->constisnull ? DatumGetJsonbP(argument->constvalue) : NULL;
	JsonbValue value;
	double number;

	if (options == NULL || !JB_ROOT_IS_OBJECT(options) ||
		getKeyJsonValueFromContainer(&options->root, name, (int) strlen(name), &value) == NULL)
		return otherwise;
	if (value.type == jbvBool)
		return value.val.boolean;
	return json_read_number(&any_number, &value, &number) ? number : otherwise;
}

/* An estimate tells of the data, so it is only for someone who could EXPLAIN the query itself. */
static double
rows_of(const char *input, const char *query)
{
	if (query == NULL)
		return NAN;

	InputEstimate estimate = input_estimate(input, query);

	return estimate.is_permitted ? estimate.rows : NAN;
}

double
planned_rows(const PlannedCall *self, const char *input)
{
	return rows_of(input, constant_input(self, input));
}

double
planned_rows_or_one(const PlannedCall *self, const char *input)
{
	return constant_input(self, input) != NULL ? planned_rows(self, input) : 1;
}

double
planned_columns(const PlannedCall *self, const char *input)
{
	const char *text = constant_input(self, input);

	return text != NULL ? (double) input_describe(input, text).columns->natts : NAN;
}

static double
distinct_values(const char *input, const InputDescription *described, int position)
{
	StringInfoData names;

	/* The columns are renamed, since they need not have distinct names. */
	initStringInfo(&names);
	for (int c = 0; c <= position; c++)
		appendStringInfo(&names, "%sqdsfm_%d", c > 0 ? ", " : "", c);

	double values = rows_of(input, psprintf("SELECT DISTINCT qdsfm_%d FROM (%s\n) AS input (%s)",
											position, described->statement, names.data));

	if (values == DEFAULT_NUM_DISTINCT)
		return fmax(values, rows_of(input, described->statement) / USUAL_ROWS_PER_VALUE);
	return values;
}

double
planned_values(const PlannedCall *self, const char *input, const char *name, int position)
{
	const char *text = constant_input(self, input);

	if (text == NULL)
		return NAN;

	InputDescription described = input_describe(input, text);
	int named = input_column(described.columns, name);

	return distinct_values(input, &described, named >= 0 ? named : position);
}

double
planned_vertices(const PlannedCall *self)
{
	static const char *const names[] = {"vertex", "source", "target"};
	const char *text = constant_input(self, "edges");
	double vertices = NAN;

	/* To plan a sharded input might contact its servers. */
	if (text == NULL || planned_option(self, "sharded", false) != 0)
		return NAN;

	InputDescription described = input_describe("edges", text);

	for (size_t i = 0; i < lengthof(names); i++)
	{
		int position = input_column(described.columns, names[i]);

		if (position >= 0)
			vertices = fmax(vertices, distinct_values("edges", &described, position));
	}

	/* Nothing counts the distinct members of arrays, so we guess a vertex for each edge. */
	return isnan(vertices) ? rows_of("edges", text) : vertices;
}

double
planned_edges(const PlannedCall *self)
{
	const char *text = constant_input(self, "edges");

	if (text == NULL)
		return NAN;

	InputDescription described = input_describe("edges", text);
	int position = input_column(described.columns, "edge");

	return position >= 0 ? distinct_values("edges", &described, position) : rows_of("edges", text);
}

double
planned_vertices_up_to(const PlannedCall *self, double most)
{
	return planned_option(self, "local", false) != 0 ? most : fmin(most, planned_vertices(self));
}

static void
estimate_rows(void *call)
{
	PlannedCall *self = call;

	self->rows = self->function->rows(self);
}

SQL_FUNCTION(qdsfm_planner_support) = {.name = "qdsfm_planner_support"};

Datum
qdsfm_planner_support(PG_FUNCTION_ARGS)
{
	SupportRequestRows *request = (SupportRequestRows *) PG_GETARG_POINTER(0);

	/* A parallel query could not recover from an error in an input. */
	if (!IsA(request, SupportRequestRows) || request->root == NULL ||
		!IsA(request->node, FuncExpr) || IsInParallelMode())
		PG_RETURN_POINTER(NULL);

	PlannedCall call = {descriptor_find(request->funcid), request->root,
						((FuncExpr *) request->node)->args, NAN};

	if (call.function == NULL || call.function->rows == NULL || !attempt(estimate_rows, &call) ||
		!isfinite(call.rows))
		PG_RETURN_POINTER(NULL);
	request->rows = clamp_row_est(call.rows);
	PG_RETURN_POINTER(request);
}
