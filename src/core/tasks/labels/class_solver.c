/*
 * class_solver.c
 *	  Set up and solve the problem of one class.
 */
#include "core/tasks/labels/class_solver.h"

/*
 * Labels depend on the small scores of unlabelled vertices, of which the objective says little: it
 * is mostly the labelled vertices' own misfit, and a tiny component counts in it for more than a
 * huge one.  So by default the gap is held against the sum of W x^2 over the unlabelled vertices,
 * each weighted by its component's size.
 */
#define SETTLED_GAP 2e-6
#define ROUGH_GAP 0.5

/*
 * A group of vertices whose scores are truly 0 is left with traces of passing flows, which would
 * decide its label.  Scores this small beside a typical one become 0, and so a tie.
 */
#define NOISE_FLOOR 1e-6

/* The sums of W x^2 and of W over the unlabelled vertices that have a score. */
typedef struct Signal
{
	double energy;
	double weight;
} Signal;

Components
find_components(Host *host, const Hypergraph *graph)
{
	Components components = {.of = NEW_ARRAY(host, int32_t, graph->vertices)};

	components.count = hypergraph_components(host, graph, components.of);
	components.size = NEW_ZEROED(host, int32_t, components.count);
	for (int32_t v = 0; v < graph->vertices; v++)
	{
		components.size[components.of[v]]++;
		poll_at(host, v);
	}
	return components;
}

void
count_labels(Host *host, const Components *components, const Labels *labels, int32_t class_id,
			 int32_t *counts)
{
	host_clear(host, counts, components->count, sizeof(int32_t));
	for (int32_t i = 0; i < labels->count; i++)
	{
		if (class_id == NO_CLASS || labels->items[i].class_id == class_id)
			counts[components->of[labels->items[i].vertex]]++;
		poll_at(host, i);
	}
}

ClassSolver
class_solver_create(Host *host, int32_t vertices, const Components *components, Solver *solver)
{
	return (ClassSolver){
		.host = host,
		.vertices = vertices,
		.components = components,
		.solver = solver,
		.value = NEW_ARRAY(host, double, vertices),
		.weight = NEW_ARRAY(host, double, vertices),
		.labels_in = NEW_ARRAY(host, int32_t, components->count),
		.class_labels_in = NEW_ARRAY(host, int32_t, components->count),
	};
}

/* An isolated vertex stands in as degree 1, only to keep its W positive. */
static inline double
normalizing_degree(Normalize normalize, double degree)
{
	return normalize == NORMALIZE_NONE || degree == 0 ? 1 : degree;
}

static double
target_value(Targets targets, bool in_class, int32_t class_labels, int32_t all_labels)
{
	switch (targets)
	{
		case TARGETS_SIGNED:
			return in_class ? 1 : -1;
		case TARGETS_INDICATOR:
			return in_class ? 1 : 0;
		case TARGETS_SHARE:
			return in_class ? 1.0 / class_labels : 0;
		default:
			return in_class ? 1.0 / class_labels : -1.0 / (all_labels - class_labels);
	}
}

static void
set_problem(ClassSolver *self, const Labels *labels, const LabelSettings *settings,
			int32_t class_id)
{
	const double *degree = solver_degrees(self->solver);

	for (int32_t v = 0; v < self->vertices; v++)
	{
		self->value[v] = 0;
		self->weight[v] = settings->beta * normalizing_degree(settings->normalize, degree[v]);
		poll_at(self->host, v);
	}
	count_labels(self->host, self->components, labels, NO_CLASS, self->labels_in);
	count_labels(self->host, self->components, labels, class_id, self->class_labels_in);
	for (int32_t i = 0; i < labels->count; i++)
	{
		KnownLabel label = labels->items[i];
		int32_t component = self->components->of[label.vertex];
		double divisor = normalizing_degree(settings->normalize, degree[label.vertex]);
		double target = target_value(settings->targets, label.class_id == class_id,
									 self->class_labels_in[component], self->labels_in[component]);

		self->value[label.vertex] =
			target / (settings->normalize == NORMALIZE_SYMMETRIC ? sqrt(divisor) : divisor);
		poll_at(self->host, i);
	}
}

static Signal
measure_signal(const ClassSolver *self, const double *x)
{
	const Components *components = self->components;
	Signal signal = {0, 0};
	int64_t largest = 1;

	for (int32_t v = 0; v < self->vertices; v++)
	{
		int32_t size = components->size[components->of[v]] * ((self->value[v] == 0) & (x[v] != 0));

		signal.energy += size * self->weight[v] * squared(x[v]);
		signal.weight += size * self->weight[v];
		largest = larger_count(largest, size);
		poll_at(self->host, v);
	}
	return (Signal){signal.energy / (double) largest, signal.weight / (double) largest};
}

static double
settled_gap(void *state, const double *x, const double *outflow, double gap)
{
	const ClassSolver *self = state;

	(void) outflow;
	(void) gap;
	return self->precision * measure_signal(self, x).energy;
}

void
solve_class(ClassSolver *self, const Labels *labels, const LabelSettings *settings,
			int32_t class_id, Effort effort, double *x)
{
	Problem problem = {self->value, .weight = self->weight};

	set_problem(self, labels, settings, class_id);
	self->precision = effort == EFFORT_ROUGH ? ROUGH_GAP : SETTLED_GAP;
	if (effort != EFFORT_TOLERANCE)
		problem.stop = (StopRule){settled_gap, self};

	Solution solution = solver_solve(self->solver, problem);
	Signal signal = measure_signal(self, solution.x);
	double noise = signal.weight > 0 ? NOISE_FLOOR * sqrt(signal.energy / signal.weight) : 0;

	for (int32_t v = 0; v < self->vertices; v++)
	{
		double score = solution_settled(&solution, problem, v);

		x[v] = fabs(score) < noise && self->value[v] == 0 ? 0 : score;
		poll_at(self->host, v);
	}
}
