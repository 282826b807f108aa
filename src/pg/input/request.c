/*
 * request.c
 *	  The steps that every function which solves on a hypergraph goes through.
 */
#include "pg/runtime/compat.h"

#include "pg/input/request.h"
#include "pg/runtime/backend_host.h"
#include "pg/runtime/report.h"
#include "pg/runtime/module.h"
#include "pg/source/shards/sharded.h"
#include "pg/input/snapshot.h"

DEFINE_CHOICES(projection_name, "exact", "mnp", "fw")
DEFINE_CHOICES(model_name, "hypergraph", "clique")

static const OptionSpec edge_options[] = {
	{"directed", OPTION_BOOL, .offset = offsetof(EdgeOptions, directed)},
	{"power", OPTION_INTEGER, offsetof(EdgeOptions, power), .min = 1, .max = 2},
	{"theta", OPTION_NUMBER, offsetof(EdgeOptions, theta), .min = 0, .max = 1},
	{NULL},
};

static const OptionSpec solver_options[] = {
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

Analysis *
analysis_begin_without_solver(FunctionCallInfo fcinfo, const char *function)
{
	Call *call = call_begin(fcinfo, function);
	Analysis *self = palloc0(sizeof(Analysis));

	self->call = call;
	self->host = call->host;
	self->edge_options = DEFAULT_EDGE_OPTIONS;
	self->solver = (SolverSettings){
		.tolerance = DEFAULT_TOLERANCE,
		.max_epochs = DEFAULT_MAX_EPOCHS,
		.simd = qdsfm_simd,
		.threads = qdsfm_threads,
	};
	self->vertex_ids = id_map_create(call->host, "vertices");
	analysis_add_options(self, edge_options, &self->edge_options);
	return self;
}

Analysis *
analysis_begin(FunctionCallInfo fcinfo, const char *function)
{
	Analysis *self = analysis_begin_without_solver(fcinfo, function);

	self->log.host = self->host;
	analysis_add_options(self, solver_options, &self->solver);
	return self;
}

void
analysis_add_options(Analysis *self, const OptionSpec *specs, void *values)
{
	OptionGroup *group = self->groups;

	while (group->specs != NULL)
		group++;
	Assert(group < self->groups + MAX_OPTION_GROUPS);
	*group = (OptionGroup){specs, values};
}

void
analysis_allow_shards(Analysis *self)
{
	static const OptionSpec sharded_option[] = {{"sharded", OPTION_BOOL, .offset = 0}, {NULL}};

	analysis_add_options(self, sharded_option, &self->sharded);
}

void
analysis_require_rcd(Analysis *self, const char *option)
{
	if (self->solver.method > METHOD_RCD || self->solver.model == MODEL_CLIQUE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("option \"%s\" needs method \"rcd\" on the hypergraph model", option),
				errhint("Leave \"method\" and \"model\" out."));
	self->solver.method = METHOD_RCD;
}

void
analysis_read_options(Analysis *self)
{
	options_read(self->call, self->call->fcinfo->nargs - 1, self->groups);
	if (self->sharded)
		analysis_require_rcd(self, "sharded");
	if (self->solver.model == MODEL_CLIQUE && self->solver.method != METHOD_AUTO &&
		self->solver.method != METHOD_CG)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("method \"%s\" cannot solve the clique model", method_name(self->solver.method)),
			errhint("Leave \"method\" out, or set it to \"cg\"."));
	snapshot_open_inputs(self->call);
}

static void
choose_method(Analysis *self)
{
	const char *refused = solver_settings_resolve(self->host, &self->solver, self->graph);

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
analysis_read_vertices(Analysis *self, int position, const VertexInput *input)
{
	char *text = call_text_argument(self->call, position, input->argument);
	VertexRows *rows = vertex_rows_read(self->host, input, text, self->vertex_ids);

	Assert(self->input_count < MAX_VERTEX_INPUTS);
	self->input_tokens[self->input_count++] = (TokenArray){rows->vertex.items, rows->vertex.count};
	return rows;
}

void
analysis_load_edges(Analysis *self)
{
	char *input = call_text_argument(self->call, 0, "edges");

	analysis_adopt_edges(self, self->sharded ? load_shards(self, input)
											 : edges_load(self->host, edges_input(input),
														  &self->edge_options, self->vertex_ids,
														  self->input_tokens, self->input_count));
	self->call->edges_found.one_empty |= hypergraph_size(self->graph).edges == 0;
}

void
analysis_adopt_edges(Analysis *self, LoadedEdges *edges)
{
	edge_doubts_warn(&edges->doubts);
	self->edges = edges;
	self->graph = &edges->graph;
	self->vertex_ids = edges->vertex_ids;
	self->call->edges_found.sought = true;
	self->call->edges_found.some |= hypergraph_size(self->graph).edges > 0;
	choose_method(self);
	self->loaded_ms = self->host->now_ms() - self->early_solve_ms;
}

void
analysis_warn_of_absent(Analysis *self, const VertexRows *rows)
{
	bool *seen = NEW_ZEROED(self->host, bool, self->graph->vertices);
	int32 example = PG_INT32_MAX;
	int32 absent = 0;

	for (int64 i = 0; i < rows->vertex.count; i++)
	{
		int32 v = rows->vertex.items[i];

		poll_at(self->host, i);
		if (seen[v] || self->edges->listed[v])
			continue;
		seen[v] = true;
		absent++;
		example = Min(example, v);
	}
	host_release(self->host, seen);

	if (absent > 0)
		ereport(WARNING,
				errmsg_plural("%d vertex of argument \"%s\" is in no edge",
							  "%d vertices of argument \"%s\" are in no edge", absent, absent,
							  rows->input->argument),
				errdetail("One is \"%s\".", vertex_name(self->edges, example)),
				errhint("Each gets a row of its own. If that is unexpected, check that both "
						"inputs use the same ids."));
}

void
analysis_solved(Analysis *self)
{
	const SolveLog *log = &self->log;

	self->solved_ms = self->host->now_ms();
	if (log->status == SOLVE_CONVERGED)
		return;
	if (!method_has_gap(self->solver.method))
	{
		ereport(WARNING,
				errmsg("%s stopped after %lld epochs, with no bound on its error",
					   self->call->function, (long long) log->epochs),
				errdetail("Method \"%s\" has no duality gap.", method_name(self->solver.method)),
				errhint("Leave \"method\" out to get a certified answer."));
		return;
	}
	ereport(WARNING,
			self->solver.tolerance > 0
				? errmsg("%s did not reach its tolerance of %g", self->call->function,
						 self->solver.tolerance)
				: errmsg("%s stopped before it converged", self->call->function),
			errdetail("After " INT64_FORMAT " epochs the gap is %.3g and the objective is %.3g.",
					  log->epochs, log->gap, log->objective),
			log->status == SOLVE_AT_ROUNDING
				? errhint("Rounding allows no smaller gap on this input. Raise \"tolerance\".")
				: errhint("The rows are the best found. Raise \"max_epochs\" or \"tolerance\"."));
}

Datum
analysis_end(Analysis *self)
{
	if (self->sharded)
		record_shards(self->graph->coordinator);
	last_run_record(&(Run){
		.function = self->call->function,
		.method = self->solver.method,
		.vertices = self->graph->vertices,
		.edges = hypergraph_size(self->graph).edges,
		.incidences = hypergraph_size(self->graph).incidences,
		.log = self->log,
		.load_ms = self->loaded_ms - self->call->started_ms,
		.solve_ms = self->solved_ms - self->loaded_ms - self->output_ms,
		.memory_bytes = (int64) backend_host_peak(self->host),
		.settings = options_write(self->groups),
	});
	return call_end(self->call);
}
