/*
 * lane_spread.c
 *	  Spread the labels of a block of classes at once, until the scores are good enough to blend.
 */
#include "core/tasks/labels/evidence/lane_spread.h"

#include "core/solve/lanes/lane_trace.h"

/* A solve stops when an epoch changes the scores by this share.  See watch.c. */
#define GOOD_CHANGE 0.3
#define GOOD_LINEAR_CHANGE 0.05

bool
can_spread_in_lanes(Graph *graph, const SolverSettings *solver, LabelSettings settings)
{
	return isnan(solver->tolerance) && settings.normalize != NORMALIZE_NONE &&
		   lanes_can_solve(graph, solver, settings.beta);
}

/* Write a into the space. */
static void
pose_block(const SpreadSource *source, LaneSpace *space, const LabelCounts *counts,
		   const Block *block)
{
	const Graph *graph = source->solver->graph;

	host_clear(space->host, space->value, graph->vertices, sizeof(Lanes));
	for (int lane = 0; lane < block->count; lane++)
	{
		const Labels *labels = block_labels(block, lane);
		int32_t class_id = block_class(block, lane);

		for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
		{
			int32_t v = labels->items[i].vertex;
			bool in_class = labels->items[i].class_id == class_id;
			const LabelCounts *own = &counts[graph->components.of[v]];
			double target = label_target(source->settings.targets, in_class, own->of_class[lane],
										 own->all[lane]);

			LANE(space->value[v], lane) =
				to_lane(label_value(source->settings.normalize, target, source->solver->degree[v]) /
						source->unit);
		}
	}
}

/* Watch the unlabelled vertices, with scores scaled as if every class had equally many labels. */
static void
watch_block(const SpreadSource *source, const LaneSolve *solve, SpreadScratch *scratch,
			const Block *block)
{
	const Graph *graph = source->solver->graph;
	Targets targets = source->settings.targets;
	Watch *watch = &scratch->watch;

	watch_begin(watch, block, graph->vertices,
				(solve->solver->settings.method == METHOD_CG ? GOOD_LINEAR_CHANGE : GOOD_CHANGE) *
					lenience(graph, block->sets->labels->classes));
	for (int32_t i = 0; i < watch->count; i++)
	{
		const LabelCounts *counts = &scratch->counts[graph->components.of[watch->vertex[i]]];

		for (int lane = 0; lane < LANE_COUNT; lane++)
		{
			double factor = is_scaled_by_component(targets) ? counts->all[lane]
							: targets == TARGETS_INDICATOR
								? counts->all[lane] / larger(counts->of_class[lane], 1)
								: counts->all[lane] > 0;

			LANE(watch->factor[i], lane) =
				LANE(solve->space->value[watch->vertex[i]], lane) == 0 ? (float) factor : 0;
		}
	}
}

void
lane_spread_run(const SpreadSource *source, LaneSolve *solve, SpreadScratch *scratch,
				const Block *block, bool certify, SolveLog *log, Outcome *total)
{
	const Graph *graph = source->solver->graph;
	LaneSpace *space = solve->space;
	Outcome outcome = {0};

	block_count_labels(space->host, block, &graph->components, scratch->counts);
	pose_block(source, space, scratch->counts, block);
	watch_block(source, solve, scratch, block);

	LaneStop stop = {watch_is_good, &scratch->watch};
	LaneTrace *trace =
		log->trace_host != NULL ? lane_trace_begin(solve, graph->vertices, &stop) : NULL;
	int64_t epochs = lane_solve_run(solve, stop, &outcome.status);
	LaneCertificate certificate = certify ? lane_solve_certify(solve) : (LaneCertificate){0};
	double unit = graph->strips.unit * squared(source->unit);

	/* A mirrored class is not a problem of its own, as in spread_labels(). */
	int step = is_mirrored(graph, block->sets->labels, source->settings.targets) ? 2 : 1;

	for (int lane = 0; lane < block->count; lane += step)
	{
		outcome.objective += unit * certificate.objective.of[lane];
		outcome.gap += unit * certificate.gap.of[lane];
		if (trace != NULL)
			lane_trace_keep(trace, lane, unit, log);
		solve_log_add(log, &(SolveLog){.solves = 1, .epochs = epochs});
	}
	if (trace != NULL)
		lane_trace_end(trace);
	outcome_add(total, outcome);
	space->host->report(space->host, &(SolveProgress){.finished = block->count / step});
}

void
lane_spread_visit(Host *host, const SpreadSource *source, const LaneSolve *solve,
				  const SpreadScratch *scratch, const Block *block,
				  void (*visit)(void *state, const ClassScores *scores), void *state)
{
	Host *scope = host->open_scope(host);
	const Graph *graph = source->solver->graph;
	double *x = NEW_ARRAY(scope, double, graph->vertices);
	double *value = NEW_ARRAY(scope, double, graph->vertices);
	double *weight = NEW_ARRAY(scope, double, graph->vertices);
	double *flow = NEW_ARRAY(scope, double, graph->size.incidences);
	int32_t *labels_in = NEW_ARRAY(scope, int32_t, graph->components.count);

	for (int lane = 0; lane < block->count; lane++)
	{
		for (int32_t v = 0; v < graph->vertices; poll_at(host, v++))
		{
			x[v] = source->unit * LANE(solve->space->x[v], lane);
			value[v] = source->unit * LANE(solve->space->value[v], lane);
			weight[v] = source->settings.beta * source->solver->degree[v];
		}
		for (int32_t c = 0; c < graph->components.count; poll_at(host, c++))
			labels_in[c] = scratch->counts[c].of_class[lane];
		lane_solve_flows(solve, lane, flow);
		for (int64_t i = 0; i < graph->size.incidences; poll_at(host, i++))
			flow[i] *= graph->strips.unit * source->unit;
		visit(state, &(ClassScores){block_class(block, lane), x, graph->components.of, labels_in, 1,
									&(Problem){value, .weight = weight}, flow});
	}
	scope->close_scope(scope);
}
