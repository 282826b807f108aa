/*
 * cut_function.c
 *	  A user's SQL function as the cut cost of an edge.
 *
 * The function is called once per edge and subset; after that the value comes from a cache.
 * Proving it submodular would take every subset, so we test some when it is bound, and go on
 * testing what can be tested for free: no member may add more to a set than it costs alone.
 */
#include "pg/runtime/compat.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "parser/parse_func.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/regproc.h"
#include "utils/varlena.h"

#include "core/base/random.h"
#include "pg/input/edges/cut_function.h"
#include "pg/input/edges/edge_name.h"
#include "pg/runtime/backend_host.h"

/* Random tests of submodularity per edge. */
#define SPOT_CHECKS 24

/* The rounding error allowed to the function, relative to its largest cost of one member. */
#define COST_ROUNDING 1e-9

/* The least error allowed: a cost that is 0 everywhere may be a difference of terms near 1. */
#define LEAST_ROUNDING 1e-12

#define SIGNATURE_HINT "A cut_function takes (edge text, subset text[]) and returns float8."
#define SUBMODULAR_HINT                                                                            \
	"A cost must be 0 for no members and for all, and adding a member to a larger set must raise " \
	"it no more than adding it to a smaller one."

typedef struct Callable
{
	FmgrInfo call;
	Oid result_type;
} Callable;

struct CutFunctions
{
	Host *host;
	MemoryContext call_context;
	List *callables;
	IdMap *subsets; /* the bytes of a Subset */
	VECTOR(double) costs;
};

typedef struct EdgeFunction
{
	SetFunction base;
	CutFunctions *functions;
	Callable *callable;
	int32 edge;
	int32 size;
	char *name;
	text **members;
	double *single_costs;
} EdgeFunction;

typedef struct Subset
{
	int32 edge;
	uint8 bits[MAX_CUT_FUNCTION_MEMBERS / BITS_PER_BYTE];
} Subset;

Oid
cut_function_column_type(Form_pg_attribute column)
{
	Oid type = getBaseType(column->atttypid);

	if (type != TEXTOID && type != VARCHAROID && type != REGPROCOID && type != REGPROCEDUREOID)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("column \"%s\" has type %s, but must name a function",
					   NameStr(column->attname), format_type_be(column->atttypid)),
				errhint("Use text, regproc or regprocedure."));
	return type;
}

Oid
cut_function_find(Oid type, Datum value)
{
	static const Oid argument_types[] = {TEXTOID, TEXTARRAYOID};

	bool is_oid = type == REGPROCOID || type == REGPROCEDUREOID;

	if (is_oid && OidIsValid(DatumGetObjectId(value)))
		return DatumGetObjectId(value);

	char *name = is_oid ? "-" : TextDatumGetCString(value);

	/* A name with an argument list, as a regprocedure prints it. */
	if (name[0] != '\0' && name[strlen(name) - 1] == ')')
		return DatumGetObjectId(DirectFunctionCall1(regprocedurein, CStringGetDatum(name)));

	Oid function =
		LookupFuncName(textToQualifiedNameList(cstring_to_text(name)), 2, argument_types, true);

	if (!OidIsValid(function))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("cut_function %s(text, text[]) does not exist", name),
				errhint(SIGNATURE_HINT));
	return function;
}

CutFunctions *
cut_functions_create(Host *host)
{
	CutFunctions *self = NEW_ZEROED(host, CutFunctions, 1);

	self->host = host;
	self->call_context = AllocSetContextCreate(backend_host_context(host), "qdsfm cut_function",
											   ALLOCSET_DEFAULT_SIZES);
	self->subsets = id_map_create(host, "subsets for cut functions");
	return self;
}

static bool
has_cut_signature(Oid function, Oid *result_type)
{
	Oid *arguments;
	int count;

	if (get_func_name(function) == NULL)
		return false;
	*result_type = getBaseType(get_func_signature(function, &arguments, &count));
	return count == 2 && arguments[0] == TEXTOID && arguments[1] == TEXTARRAYOID &&
		   is_number_type(*result_type) && !get_func_retset(function) &&
		   get_func_prokind(function) == PROKIND_FUNCTION;
}

/*
 * Look a function up once per call, with the permission checks that a query would make.  That
 * includes USAGE on its schema, which a function given by OID has not been checked for.
 */
static Callable *
find_callable(CutFunctions *self, Oid function)
{
	ListCell *cell;

	foreach (cell, self->callables)
	{
		if (((Callable *) lfirst(cell))->call.fn_oid == function)
			return lfirst(cell);
	}

	Callable *callable = palloc(sizeof(Callable));

	if (!has_cut_signature(function, &callable->result_type))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("function %s cannot be a cut_function", format_procedure(function)),
				errhint(SIGNATURE_HINT));

	Oid schema = get_func_namespace(function);
	AclResult access = schema_aclcheck(schema, GetUserId(), ACL_USAGE);

	if (access != ACLCHECK_OK)
		aclcheck_error(access, OBJECT_SCHEMA, get_namespace_name(schema));
	access = function_aclcheck(function, GetUserId(), ACL_EXECUTE);
	if (access != ACLCHECK_OK)
		aclcheck_error(access, OBJECT_FUNCTION, get_func_name(function));
	InvokeFunctionExecuteHook(function);
	fmgr_info(function, &callable->call);
	self->callables = lappend(self->callables, callable);
	return callable;
}

static inline Subset
with_member(Subset subset, int32 position)
{
	subset.bits[position / BITS_PER_BYTE] |= 1 << position % BITS_PER_BYTE;
	return subset;
}

static inline bool
has_member(const Subset *subset, int32 position)
{
	return (subset->bits[position / BITS_PER_BYTE] >> position % BITS_PER_BYTE & 1) != 0;
}

static Datum
subset_array(const EdgeFunction *self, const Subset *subset)
{
	Datum *chosen = palloc(self->size * sizeof(Datum));
	int count = 0;

	for (int32 i = 0; i < self->size; i++)
	{
		if (has_member(subset, i))
			chosen[count++] = PointerGetDatum(self->members[i]);
	}
	return PointerGetDatum(construct_array(chosen, count, TEXTOID, -1, false, TYPALIGN_INT));
}

/* It looks nothing up, since it also runs while an error is being reported. */
static char *
subset_text(const EdgeFunction *self, const Subset *subset)
{
	EdgeName name;

	edge_name_init(&name);
	for (int32 i = 0; i < self->size; i++)
	{
		if (has_member(subset, i))
			edge_name_add(&name,
						  (Id){.text = VARDATA(self->members[i]),
							   .length = (int32) VARSIZE_ANY_EXHDR(self->members[i])},
						  ROLE_BOTH);
	}
	return edge_name_finish(&name, false);
}

typedef struct SubsetCall
{
	const EdgeFunction *function;
	const Subset *subset;
} SubsetCall;

static void
name_the_subset(void *argument)
{
	SubsetCall *running = argument;

	errcontext("cut_function of edge \"%s\", for the subset %s", running->function->name,
			   subset_text(running->function, running->subset));
}

static double
call_function(const EdgeFunction *self, const Subset *subset)
{
	MemoryContext caller_context = MemoryContextSwitchTo(self->functions->call_context);
	SubsetCall running = {self, subset};
	ErrorContextCallback context = {error_context_stack, name_the_subset, &running};
	LOCAL_FCINFO(fcinfo, 2);

	CHECK_FOR_INTERRUPTS();
	InitFunctionCallInfoData(*fcinfo, &self->callable->call, 2, DEFAULT_COLLATION_OID, NULL, NULL);
	fcinfo->args[0] = (NullableDatum){CStringGetTextDatum(self->name), false};
	fcinfo->args[1] = (NullableDatum){subset_array(self, subset), false};
	error_context_stack = &context;

	Datum result = FunctionCallInvoke(fcinfo);
	double cost = fcinfo->isnull ? NAN : number_from_datum(self->callable->result_type, result);

	error_context_stack = context.previous;
	if (!(fabs(cost) <= LARGEST_INPUT))
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("cut_function of edge \"%s\" returned %s for the subset %s", self->name,
				   fcinfo->isnull ? "NULL" : double_to_shortest_decimal(cost),
				   subset_text(self, subset)),
			errhint("It must return a number from 0 to 1e60 for every subset, the empty one too."));
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(self->functions->call_context);
	return cost;
}

static double
subset_cost(const EdgeFunction *self, Subset subset)
{
	CutFunctions *functions = self->functions;
	Id key = {.text = (const char *) &subset,
			  .length = (int32) offsetof(Subset, bits) + (self->size - 1) / BITS_PER_BYTE + 1};
	int32 position = id_map_intern(functions->subsets, key);

	if (position == functions->costs.count)
	{
		double cost = call_function(self, &subset);

		VECTOR_PUSH(functions->host, functions->costs, cost);
	}
	return functions->costs.items[position];
}

static inline double
rounding(const EdgeFunction *self)
{
	return larger(COST_ROUNDING * self->base.largest_single, LEAST_ROUNDING);
}

/* The member must add no more to the larger set than to the smaller. */
static void
check_diminishing(const EdgeFunction *self, Subset small, Subset large, int32 member)
{
	double to_small = subset_cost(self, with_member(small, member)) - subset_cost(self, small);
	double to_large = subset_cost(self, with_member(large, member)) - subset_cost(self, large);

	if (to_large > to_small + rounding(self))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("cut_function of edge \"%s\" is not submodular", self->name),
				errdetail("Adding \"%s\" to %s changes the cost by %g, but adding it to %s changes "
						  "it by %g.",
						  text_to_cstring(self->members[member]), subset_text(self, &small),
						  to_small, subset_text(self, &large), to_large),
				errhint(SUBMODULAR_HINT));
}

static void
check_cost(const EdgeFunction *self, Subset subset, bool must_be_zero)
{
	double cost = subset_cost(self, subset);

	if (cost < -rounding(self) || (must_be_zero && cost > rounding(self)))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				must_be_zero ? errmsg("cut_function of edge \"%s\" is not 0 for the subset %s",
									  self->name, subset_text(self, &subset))
							 : errmsg("cut_function of edge \"%s\" is negative for the subset %s",
									  self->name, subset_text(self, &subset)),
				errdetail("It returned %g.", cost), errhint(SUBMODULAR_HINT));
}

static void
edge_function_chain(SetFunction *function, const Ranked *order, double *cuts)
{
	const EdgeFunction *self = (EdgeFunction *) function;
	Subset subset = {.edge = self->edge};
	double before = 0;

	for (int32 k = 0; k < self->size; k++)
	{
		Subset grown = with_member(subset, order[k].index);
		double cost = k + 1 < self->size ? subset_cost(self, grown) : 0;

		if (cost < 0)
			check_cost(self, grown, false);
		if (cost - before > self->single_costs[order[k].index] + rounding(self))
			check_diminishing(self, (Subset){.edge = self->edge}, subset, order[k].index);
		cuts[k] = larger(cost, 0);
		before = cost;
		subset = grown;
	}
}

/* Each check takes a random set and two members outside it. */
static void
spot_check(const EdgeFunction *self)
{
	Host *host = self->functions->host;
	Random random = {(uint64) self->edge};
	int32 order[MAX_CUT_FUNCTION_MEMBERS] = {0};

	for (int32 i = 0; i < self->size; i++)
		order[i] = i;
	for (int check = 0; check < SPOT_CHECKS; check++)
	{
		Subset small = {.edge = self->edge};

		random_shuffle(host, &random, order, self->size);
		for (int32 i = 0; i < check * (self->size - 1) / SPOT_CHECKS; i++)
			small = with_member(small, order[2 + i]);
		check_diminishing(self, small, with_member(small, order[0]), order[1]);
	}
}

SetFunction *
cut_function_bind(CutFunctions *functions, Oid function, const LoadedGraph *loaded, int32 edge)
{
	Term term = hypergraph_term(loaded->hypergraph, edge);
	EdgeFunction *self = NEW_ARRAY(functions->host, EdgeFunction, 1);
	Subset none = {.edge = edge};
	Subset all = none;

	if (term.size > MAX_CUT_FUNCTION_MEMBERS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("an edge of %d members is too large for a cut_function", term.size),
				errdetail("The limit is %d. The edge holds vertex \"%s\".",
						  MAX_CUT_FUNCTION_MEMBERS, vertex_name(loaded, term.members[0])),
				errhint("If the cost depends only on the size of the subset, use cut_costs."));
	*self = (EdgeFunction){
		.base.chain = edge_function_chain,
		.functions = functions,
		.callable = find_callable(functions, function),
		.edge = edge,
		.size = term.size,
		.name = edge_name(loaded, edge),
		.members = NEW_ARRAY(functions->host, text *, term.size),
		.single_costs = NEW_ARRAY(functions->host, double, term.size),
	};
	for (int32 i = 0; i < term.size; i++)
		self->members[i] = cstring_to_text(vertex_name(loaded, term.members[i]));
	for (int32 i = 0; i < term.size; i++)
	{
		self->single_costs[i] = subset_cost(self, with_member(none, i));
		self->base.largest_single = larger(self->base.largest_single, self->single_costs[i]);
		all = with_member(all, i);
	}

	check_cost(self, none, true);
	check_cost(self, all, true);
	for (int32 i = 0; i < term.size; i++)
		check_cost(self, with_member(none, i), false);
	spot_check(self);
	return &self->base;
}
