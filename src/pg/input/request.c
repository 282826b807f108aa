/*
 * request.c
 *	  What a call on a graph asks for: its options, and its inputs about vertices.
 */
#include "pg/runtime/compat.h"

#include "pg/input/request.h"
#include "pg/input/snapshot.h"
#include "pg/runtime/parameters.h"

DEFINE_CHOICES(projection_name, "exact", "mnp", "fw")
DEFINE_CHOICES(model_name, "hypergraph", "clique")

const OptionSpec edge_option_specs[] = {
	{"directed", OPTION_BOOL, .offset = offsetof(EdgeOptions, directed)},
	{"power", OPTION_INTEGER, offsetof(EdgeOptions, power), .min = 1, .max = 2},
	{"theta", OPTION_NUMBER, offsetof(EdgeOptions, theta), .min = 0, .max = 1},
	{NULL},
};

const OptionSpec solver_option_specs[] = {
	{"method", OPTION_CHOICE, offsetof(SolverSettings, method), .choice = method_name},
	{"projection", OPTION_CHOICE, offsetof(SolverSettings, projection), .choice = projection_name},
	{"model", OPTION_CHOICE, offsetof(SolverSettings, model), .choice = model_name},
	{"tolerance", OPTION_NUMBER, offsetof(SolverSettings, tolerance), .min = 0, .max = 1},
	{"max_epochs", OPTION_INTEGER, offsetof(SolverSettings, max_epochs), .min = 1, .max = 1e9},
	{"seed", OPTION_INTEGER, offsetof(SolverSettings, seed), .min = -LARGEST_INTEGER,
	 .max = LARGEST_INTEGER},
	{"trace", OPTION_BOOL, .offset = offsetof(SolverSettings, trace)},
	{NULL},
};

const OptionSpec sharded_option[] = {{"sharded", OPTION_BOOL, .offset = 0}, {NULL}};
const OptionSpec local_option[] = {{"local", OPTION_BOOL, .offset = 0}, {NULL}};

Request *
request_begin(FunctionCallInfo fcinfo, const Descriptor *function)
{
	Call *call = call_begin(fcinfo, function);
	Request *self = palloc0(sizeof(Request));

	self->call = call;
	self->host = call->host;
	self->edge_options = DEFAULT_EDGE_OPTIONS;
	self->solver = (SolverSettings){
		.tolerance = DEFAULT_TOLERANCE,
		.max_epochs = DEFAULT_MAX_EPOCHS,
		.simd = qdsfm_simd,
		.threads = thread_limit(),
	};
	self->vertex_ids = id_map_create(call->host, "vertices");
	call_bind_options(call, edge_option_specs, &self->edge_options);
	call_bind_options(call, solver_option_specs, &self->solver);
	call_bind_options(call, sharded_option, &self->sharded);
	call_bind_options(call, local_option, &self->local);
	return self;
}

void
request_require_rcd(Request *self, const char *option)
{
	if (self->solver.method > METHOD_RCD || self->solver.model == MODEL_CLIQUE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("option \"%s\" needs method \"rcd\" on the hypergraph model", option),
				errhint("Leave \"method\" and \"model\" out."));
	self->solver.method = METHOD_RCD;
}

void
request_require_gap(Request *self)
{
	if (!method_has_gap(self->solver.method))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("%s cannot use method \"%s\"", self->call->function->name,
					   method_name(self->solver.method)),
				errdetail("It has no flows, and no duality gap to tell when a solve is done."),
				errhint("Leave \"method\" out."));
}

void
request_read_options(Request *self)
{
	call_read_options(self->call);
	if (self->sharded)
		request_require_rcd(self, "sharded");
	if (self->solver.model == MODEL_CLIQUE && self->solver.method != METHOD_AUTO &&
		self->solver.method != METHOD_CG)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("method \"%s\" cannot solve the clique model", method_name(self->solver.method)),
			errhint("Leave \"method\" out, or set it to \"cg\"."));
	snapshot_open_inputs(self->call);
}

void
request_resolve_method(Request *self, const Graph *graph)
{
	const char *refused = solver_settings_resolve(&self->solver, graph);

	if (refused != NULL && self->solver.model == MODEL_CLIQUE)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("the clique model cannot take %s", refused),
			errhint("Leave \"model\" and \"method\" out: the defaults take every kind of edge."));
	if (refused != NULL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("method \"%s\" cannot take %s", method_name(self->solver.method), refused),
				errhint("Leave \"method\" out: the default takes every kind of edge."));
}

VertexRows *
request_read_vertices(Request *self, const VertexInput *input)
{
	char *text = call_input(self->call, input->argument);
	VertexRows *rows = vertex_rows_read(self->host, input, text, self->vertex_ids);

	Assert(self->input_count < MAX_VERTEX_INPUTS);
	self->input_tokens[self->input_count++] = (TokenArray){rows->vertex.items, rows->vertex.count};
	return rows;
}
