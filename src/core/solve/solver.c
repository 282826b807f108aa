/*
 * solver.c
 *	  Run a method until its duality gap is small enough.
 *
 * The gap is never formed as primal less dual, which would cancel.  It is a sum of non-negative
 * shares: one per term, and one per vertex for how far x is from the point that the flows imply.
 */
#include "core/solve/solver.h"

#include "core/solve/methods/method.h"
#include "core/solve/methods/fringes.h"

/* x has stopped if it moves by less than this share of its size between two checks. */
#define STILL_MOTION 1e-13

/* The epoch of the first gap check. */
#define FIRST_CHECK 3

/*
 * A method that estimates its gap is checked when the estimate says so.  In case that is wrong, it
 * is checked anyway once it has run for this many times its epochs so far.
 */
#define TRUST_IN_ESTIMATE 8

/* The trace has every epoch up to this one, and then about as many per doubling. */
#define TRACE_THINNING 50

static const Method *const methods[METHOD_COUNT] = {
	[METHOD_RCD] = &rcd_method,
	[METHOD_RCD_PLAIN] = &rcd_plain_method,
	[METHOD_AP] = &ap_method,
	[METHOD_PDHG] = &pdhg_method,
	[METHOD_SUBGRADIENT] = &subgradient_method,
	[METHOD_CG] = &cg_method,
};

struct Solver
{
	MethodContext context;
	SolverSettings settings;
	const Method *method; /* as the settings say */
	void *method_state;
	void *rescue_state; /* of the method's rescue, once that has been needed */

	/* The method in use and its state; NULL if the last answer was simply x = a. */
	const Method *running;
	void *state;
	SolveLog *log;

	double *x;
	double *previous_x; /* at the check before */
	double *outflow;
	double *shifted_value;

	/* For the trace. */
	double *traced_x;
	double started_ms;
	int64_t next_traced;
};

typedef struct GapCheck
{
	int64_t epoch;
	Certificate certificate;
	bool still; /* x has stopped moving */
} GapCheck;

const char *
method_name(int method)
{
	if (method == METHOD_AUTO)
		return "auto";
	return method < METHOD_COUNT ? methods[method]->name : NULL;
}

bool
method_has_gap(MethodId method)
{
	return method == METHOD_AUTO || !methods[method]->lacks_gap;
}

static const Method *
find_method(const SolverSettings *settings, const Graph *graph)
{
	if (graph->method != NULL)
		return graph->method;
	return settings->model == MODEL_CLIQUE ? &clique_method : methods[settings->method];
}

const char *
solver_settings_resolve(SolverSettings *settings, const Graph *graph)
{
	if (settings->method == METHOD_AUTO)
	{
		bool is_linear_system = settings->projection == PROJECTION_EXACT &&
								cg_method.refusal(&graph->traits, settings) == NULL;

		settings->method =
			is_linear_system || settings->model == MODEL_CLIQUE ? METHOD_CG : METHOD_RCD;
	}

	const Method *method = find_method(settings, graph);

	return method->refusal != NULL ? method->refusal(&graph->traits, settings) : NULL;
}

SolverSettings
clique_settings(SolverSettings settings)
{
	settings.model = MODEL_CLIQUE;
	settings.method = METHOD_CG;
	settings.projection = PROJECTION_EXACT;
	return settings;
}

int
threads_per_solve(const SolverSettings *settings, const Graph *graph)
{
	const Method *method = find_method(settings, graph);
	int64_t size =
		method->split_size != NULL ? method->split_size(&graph->traits, settings) : INT64_MAX;

	if (size < INT64_MAX && settings->split_size > 0)
		size = settings->split_size;
	return graph->size.incidences >= size && settings->threads > 1 ? settings->threads : 1;
}

int64_t
solver_estimate_bytes(const SolverSettings *settings, const Graph *graph)
{
	const Method *method = find_method(settings, graph);
	MethodBytes own = method->bytes;
	MethodBytes bytes = own.per_vertex > 0 ? own : rcd_method.bytes; /* no other needs more */
	int threads = threads_per_solve(settings, graph);

	return (bytes.per_vertex + (threads > 1 ? bytes.per_vertex_and_thread * threads : 0)) *
			   graph->vertices +
		   bytes.per_edge * graph->size.edges + bytes.per_incidence * graph->size.incidences +
		   (method == &rcd_method ? fringes_estimate_bytes(settings, graph) : 0);
}

const double *
solver_degrees(const SolverSettings *settings, Graph *graph)
{
	return find_method(settings, graph) == &clique_method ? graph_clique_degrees(graph)
														  : graph_degrees(graph);
}

Solver *
solver_create(Host *host, Graph *graph, const SolverSettings *settings)
{
	Solver *solver = NEW_ZEROED(host, Solver, 1);

	solver->settings = *settings;
	solver->context = (MethodContext){host,
									  graph,
									  &solver->settings,
									  solver_degrees(settings, graph),
									  threads_per_solve(settings, graph),
									  solver_estimate_bytes(settings, graph)};
	solver->method = find_method(settings, graph);
	solver->method_state = solver->method->create(&solver->context);
	solver->x = NEW_ZEROED(host, double, graph->vertices);
	solver->previous_x = NEW_ARRAY(host, double, graph->vertices);
	solver->outflow = NEW_ARRAY(host, double, graph->vertices);
	return solver;
}

/* Write the method's point to x, and measure it. */
static Certificate
certify(Solver *solver, Problem problem, double *x)
{
	Host *host = solver->context.host;
	int32_t vertices = solver->context.graph->vertices;

	host_clear(host, solver->outflow, vertices, sizeof(double));

	Certificate total = solver->running->measure(solver->state, x, solver->outflow);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double pull = problem.weight[v] * (x[v] - problem.value[v]);

		/* The flow that the constraint x >= 0 must supply to keep the vertex at zero. */
		double support = problem.nonnegative
							 ? larger(solver->outflow[v] - problem.weight[v] * problem.value[v], 0)
							 : 0;

		total.objective += pull * (x[v] - problem.value[v]);
		total.gap += support > 0 ? x[v] * (problem.weight[v] * x[v] + 2 * support)
								 : squared(pull + solver->outflow[v]) / problem.weight[v];
	}
	if (solver->running->lacks_gap)
		total.gap = 0;
	return total;
}

static void
add_to_trace(Solver *solver, int64_t epoch, Certificate certificate)
{
	SolveLog *log = solver->log;

	if (log->trace_host == NULL)
		return;

	TracePoint point = {log->solves + 1, epoch, solver->context.host->now_ms() - solver->started_ms,
						certificate};

	VECTOR_PUSH(log->trace_host, log->trace, point);
	solver->next_traced = epoch + 1 + epoch / TRACE_THINNING;
}

/* A measurement for the trace alone.  It changes nothing, and the clock stands still for it. */
static void
trace_between_checks(Solver *solver, Problem problem, int64_t epoch)
{
	if (solver->log->trace_host == NULL || epoch < solver->next_traced)
		return;
	if (solver->traced_x == NULL)
		solver->traced_x = NEW_ARRAY(solver->context.host, double, solver->context.graph->vertices);

	double before_ms = solver->context.host->now_ms();
	Certificate certificate = certify(solver, problem, solver->traced_x);

	solver->started_ms += solver->context.host->now_ms() - before_ms;
	add_to_trace(solver, epoch, certificate);
}

static GapCheck
check_gap(Solver *solver, Problem problem, int64_t epoch)
{
	double *x = solver->previous_x;
	double motion = 0;
	double size = 0;

	solver->previous_x = solver->x;
	solver->x = x;

	Certificate certificate = certify(solver, problem, x);

	for (int32_t v = 0; v < solver->context.graph->vertices; poll_at(solver->context.host, v++))
	{
		motion = larger(motion, fabs(x[v] - solver->previous_x[v]));
		size = larger(size, fabs(x[v]));
	}
	add_to_trace(solver, epoch, certificate);
	return (GapCheck){epoch, certificate, motion <= STILL_MOTION * size};
}

/*
 * A check costs about an epoch, so aim the next at the epoch where the gap, falling at its recent
 * rate, will reach the target.  Never more than double the epochs so far, in case the rate
 * improves.
 */
static int64_t
epochs_until_check(GapCheck before, GapCheck now, double target)
{
	double longest = larger((double) now.epoch, FIRST_CHECK);
	double gap = now.certificate.gap;

	if (before.epoch == 0 || target <= 0)
		return (int64_t) longest;
	if (gap >= before.certificate.gap)
		return (int64_t) ceil(longest / 4);

	double rate = log(before.certificate.gap / gap) / (double) (now.epoch - before.epoch);

	return (int64_t) ceil(clamped(log(gap / target) / rate, larger(longest / 32, 1), longest));
}

/* Run until epoch "due", or until the estimated gap meets the target.  Returns the epoch. */
static int64_t
run_epochs(Solver *solver, Problem problem, GapCheck last, int64_t due, double target)
{
	Host *host = solver->context.host;
	const Method *method = solver->running;
	double gap = last.epoch > 0 && !method->lacks_gap ? last.certificate.gap : -1;
	int64_t epoch = last.epoch;

	do
	{
		host->report(host, &(SolveProgress){0, epoch, gap, target});
		host->poll(host);
		trace_between_checks(solver, problem, epoch);
		method->epoch(solver->state);
	} while (++epoch < smaller_count(due, solver->settings.max_epochs) &&
			 (method->estimate_gap == NULL || method->estimate_gap(solver->state) > target));
	return epoch;
}

static GapCheck
iterate(Solver *solver, Problem problem, SolveStatus *status)
{
	const Method *method = solver->running;
	GapCheck before = {0};
	int64_t due = FIRST_CHECK;
	double target = 0;

	method->start(solver->state, problem);
	for (;;)
	{
		GapCheck now = check_gap(solver, problem, run_epochs(solver, problem, before, due, target));

		target = solver->settings.tolerance * now.certificate.objective;
		if (problem.stop.target != NULL)
		{
			Checkpoint checkpoint = {solver->context.host, &problem, solver->x, solver->outflow,
									 now.certificate.gap};

			target = larger(target, problem.stop.target(problem.stop.state, &checkpoint));
		}
		if (!method->lacks_gap && now.certificate.gap <= target)
			*status = SOLVE_CONVERGED;
		else if (now.epoch >= solver->settings.max_epochs)
			*status = SOLVE_OUT_OF_EPOCHS;
		else if (now.still && before.still && before.epoch > FIRST_CHECK &&
				 now.certificate.gap >= before.certificate.gap)
			*status = SOLVE_AT_ROUNDING;
		else
		{
			if (method->review != NULL)
				method->review(solver->state, solver->outflow, now.certificate);
			due = now.epoch + (method->estimate_gap != NULL
								   ? TRUST_IN_ESTIMATE * now.epoch
								   : epochs_until_check(before, now, target));
			before = now;
			continue;
		}
		return now;
	}
}

/* If rounding stops the method well short of the answer, solve again with its rescue method. */
static GapCheck
iterate_with_rescue(Solver *solver, Problem problem, SolveStatus *status)
{
	const Method *rescue = solver->method->rescue;

	solver->running = solver->method;
	solver->state = solver->method_state;

	GapCheck first = iterate(solver, problem, status);

	if (rescue == NULL || *status != SOLVE_AT_ROUNDING ||
		first.certificate.gap < 1e3 * DBL_EPSILON * first.certificate.objective)
		return first;

	if (solver->rescue_state == NULL)
		solver->rescue_state = rescue->create(&solver->context);
	solver->running = rescue;
	solver->state = solver->rescue_state;

	GapCheck second = iterate(solver, problem, status);

	second.epoch += first.epoch;
	return second;
}

/* Subtract a constant from a.  The answer moves by the same, and no digits go on the offset. */
static Problem
shift_problem(Solver *solver, Problem problem, double shift)
{
	int32_t vertices = solver->context.graph->vertices;

	if (shift == 0)
		return problem;
	if (solver->shifted_value == NULL)
		solver->shifted_value = NEW_ARRAY(solver->context.host, double, vertices);
	for (int32_t v = 0; v < vertices; poll_at(solver->context.host, v++))
		solver->shifted_value[v] = problem.value[v] - shift;
	problem.value = solver->shifted_value;
	return problem;
}

/* Iterate towards an answer that is not simply a.  Returns the epochs. */
static int64_t
solve_by_iterating(Solver *solver, Problem problem, Solution *solution)
{
	Host *host = solver->context.host;
	int32_t vertices = solver->context.graph->vertices;
	const double *degree = solver->context.degree;
	double low = INFINITY;
	double high = -INFINITY;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		low = degree[v] > 0 ? smaller(low, problem.value[v]) : low;
		high = degree[v] > 0 ? larger(high, problem.value[v]) : high;
	}
	if (problem.nonnegative)
	{
		low = 0;
		high = larger(high, 0);
	}

	/* If the values span zero they are not shifted, so that untouched zeros stay exactly zero. */
	double shift = clamped(0, low, high);
	GapCheck last = iterate_with_rescue(solver, shift_problem(solver, problem, shift),
										&solution->outcome.status);

	/* The answer lies within the range of a, and clamping to it only lowers the objective. */
	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		solver->x[v] = degree[v] > 0 ? clamped(solver->x[v] + shift, low, high) : problem.value[v];
	solution->outcome.objective = last.certificate.objective;
	solution->outcome.gap = last.certificate.gap;
	solution->rounding = 4 * DBL_EPSILON * larger(high, -low);
	solution->value_range = high - low;
	return last.epoch;
}

Solution
solver_solve(Solver *solver, Problem problem, SolveLog *log)
{
	Host *host = solver->context.host;
	const Graph *graph = solver->context.graph;
	Solution solution = {.outflow = solver->outflow, .has_gap = !solver->method->lacks_gap};

	solver->log = log;
	solver->started_ms = host->now_ms();
	solver->next_traced = 0;
	if (problem.nonnegative || graph->passes->may_cut(host, graph, problem.value))
		log->epochs += solve_by_iterating(solver, problem, &solution);
	else
	{
		solver->running = NULL;
		add_to_trace(solver, 0, (Certificate){0, 0});
		host_copy(host, solver->x, problem.value, graph->vertices, sizeof(double));
		host_clear(host, solver->outflow, graph->vertices, sizeof(double));
	}
	solution.x = solver->x;
	log->solves++;
	host->report(host, &(SolveProgress){.finished = 1});
	return solution;
}

void
solver_flows(Solver *solver, double *flow)
{
	if (solver->running != NULL)
		solver->running->copy_flows(solver->state, flow);
	else
		host_clear(solver->context.host, flow, solver->context.graph->size.incidences,
				   sizeof(double));
}

/* sum W (x - x*)^2 <= gap.  The tiny constant covers a gap that underflowed. */
double
solution_error_bound(const Solution *solution, double weight)
{
	return smaller(sqrt((solution->outcome.gap + 1e-240) / weight) + solution->rounding,
				   solution->value_range);
}
