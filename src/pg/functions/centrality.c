/*
 * centrality.c
 *	  qdsfm_centrality(): how central each vertex is, by one of several measures.
 */
#include "pg/runtime/compat.h"

#include "core/tasks/centrality/centrality.h"
#include "core/tasks/rank/pagerank.h"
#include "pg/functions/common/row_estimates.h"
#include "pg/functions/common/step_options.h"
#include "pg/runtime/report.h"
#include "pg/source/source.h"

typedef struct Measure
{
	const char *name;
	CentralityMeasure *run;
	bool has_alpha;
	bool has_chains; /* so it has lengths, and may be sampled */
} Measure;

static const Measure measures[] = {
	{"degree", .run = degree_centrality},
	{"pagerank", surfer_centrality, .has_alpha = true},
	{"betweenness", betweenness_centrality, .has_chains = true},
	{"closeness", closeness_centrality, .has_chains = true},
	{"core", .run = core_centrality},
	{NULL},
};

static const OptionSpec centrality_options[] = {
	{"alpha", OPTION_NUMBER, offsetof(CentralitySettings, alpha), .min = 0, .max = 1,
	 .exclusive = true},
	{"samples", OPTION_INTEGER, offsetof(CentralitySettings, samples), .min = 0, .max = MAX_IDS},
	{"seed", OPTION_INTEGER, offsetof(CentralitySettings, seed), .min = -LARGEST_INTEGER,
	 .max = LARGEST_INTEGER},
	{NULL},
};

static const char *
measure_name(int position)
{
	return measures[position].name;
}

static void
tell_of_unused_option(const Measure *measure, const char *option, bool is_unused)
{
	if (is_unused)
		ereport(NOTICE,
				errmsg("measure \"%s\" has no use for option \"%s\"", measure->name, option));
}

SQL_FUNCTION(qdsfm_centrality) = {
	.name = "qdsfm_centrality",
	.inputs = {"edges"},
	.options = {STEP_OPTIONS, centrality_options},
	.columns = {TEXTOID, FLOAT8OID},
	.rows = planned_vertices,
};

Datum
qdsfm_centrality(PG_FUNCTION_ARGS)
{
	Request *request = request_begin(fcinfo, &qdsfm_centrality_descriptor);
	Call *call = request->call;
	const Measure *measure =
		&measures[options_choose("measure", measure_name, call_text_argument(call, 1, "measure"))];
	CentralitySettings settings = {DEFAULT_ALPHA, LENGTH_STRENGTH, DEFAULT_SAMPLES,
								   .threads = request->solver.threads};

	bind_step_options(request, &settings.length);
	call_bind_options(call, centrality_options, &settings);
	request_read_options(request);
	tell_of_unused_option(measure, "alpha", !measure->has_alpha && settings.alpha != DEFAULT_ALPHA);
	tell_of_unused_option(measure, "samples", !measure->has_chains && settings.samples > 0);
	tell_of_unused_option(measure, "length",
						  !measure->has_chains && settings.length != LENGTH_STRENGTH);

	LoadedGraph *loaded = source_load(request);
	Report *report = report_begin_without_solver(call, measure->name, loaded->graph);

	tell_of_ignored_costs(call, loaded->graph);
	if (measure->has_chains)
		tell_of_odd_lengths(loaded, settings.length);
	else if (!measure->has_alpha && loaded->graph->traits.directed)
		ereport(NOTICE, errmsg("measure \"%s\" ignores the direction of the edges", measure->name));

	Centrality found = measure->run(request->host, loaded->hypergraph, &settings);

	if (found.samples > 0 && settings.samples == DEFAULT_SAMPLES)
		ereport(
			NOTICE,
			errmsg("%s is estimated from a sample of " INT64_FORMAT " vertices", measure->name,
				   found.samples),
			errhint("For closer scores raise option \"samples\", or set it to 0 for exact ones."));
	if (found.stopped_early)
		ereport(WARNING, errmsg("%s stopped before it converged", call->function->name),
				errdetail("It took " INT64_FORMAT " steps.", found.epochs),
				errhint("The rows are the best found. Lower \"alpha\"."));
	settings.samples = found.samples;
	report->log.solves = found.searches;
	report->log.epochs = found.epochs;
	report_solved(report, (Outcome){NAN, .status = found.stopped_early ? SOLVE_OUT_OF_EPOCHS
																	   : SOLVE_CONVERGED});
	for (int32 v = 0; v < loaded->graph->vertices; v++)
		RETURN_ROW(call, CELL(vertex_text(loaded, v)), FLOAT_CELL(found.score[v]));
	return report_end(report, options_write(call->options));
}
