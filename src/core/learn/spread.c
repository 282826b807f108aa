/*
 * spread.c
 *	  Spread known labels over a graph, with one problem per class.
 */
#include "core/learn/spread.h"

/*
 * Labels depend on the small scores of unlabelled vertices, of which the objective says little: it
 * is mostly the labelled vertices' own misfit, and a tiny component counts in it for more than a
 * huge one.  So by default a solve stops when the gap is this share of the "signal": the sum of
 * W x^2 over the unlabelled vertices, each weighted by its component's size.
 */
static const double gap_share[] = {
	[PRECISION_SETTLED] = 2e-6, [PRECISION_EVIDENCE] = 1e-3, [PRECISION_ROUGH] = 0.5};

/*
 * Where scores are truly 0, the solver leaves small errors that would decide the label.  So a score
 * below this share of a typical one is set to 0, which makes it a tie.
 */
#define NOISE_FLOOR 1e-6

#define USUAL_BETA 0.1

/* If the average incidence is in an edge larger than this, x itself may be a poor readout. */
#define LARGE_EDGE 16

/* With this many labels, a readout that fails badly is sure to be caught. */
#define ENOUGH_TO_TEST_READOUT 50

/* The sums of W x^2 and of W over the unlabelled vertices that have a score. */
typedef struct Signal
{
	double energy;
	double weight;
} Signal;

/* The range of the batch's problems that belongs to one Spread. */
typedef struct Section
{
	const struct ClassBatch *batch;
	const Spread *spread;
	int32_t *labels_in; /* per component */
	bool mirrored;
	int64_t first; /* the number of its first problem */
	int64_t end;
} Section;

typedef struct ClassBatch
{
	const LabelSolver *solver;
	const Components *components;
	Section *sections;
	int32_t *class_labels_in; /* for the class being visited */
	double *flow;			  /* likewise; NULL unless flows are asked for */
} ClassBatch;

LabelSolver *
label_solver_create(Host *host, Graph *graph, const SolverSettings *settings)
{
	LabelSolver *self = NEW_ARRAY(host, LabelSolver, 1);
	SolverSettings bounded = *settings;

	/* Saved settings must give the labels that they did, down to the ties. */
	bounded.whole_epochs = true;
	if (isnan(settings->tolerance))
		bounded.tolerance = LAST_RESORT_TOLERANCE;
	*self = (LabelSolver){host, graph, *settings, solver_degrees(settings, graph),
						  .scheduler = scheduler_create(host, graph, &bounded)};
	return self;
}

/* Without normalisation W is beta alone, so scale beta by the mean degree. */
double
beta_for(const LabelSolver *solver, Normalize normalize, double beta)
{
	const double *degree = solver->degree;
	double volume = 0;
	int32_t with_edges = 0;

	for (int32_t v = 0; normalize == NORMALIZE_NONE && v < solver->graph->vertices; v++)
	{
		volume += degree[v];
		with_edges += degree[v] > 0;
	}
	if (with_edges == 0)
		return beta;

	/* Rounded to two digits, for people to read. */
	beta = clamped(beta * volume / with_edges, SMALLEST_BETA, LARGEST_BETA);

	double power = 1 - floor(log10(beta));

	return power > 0 ? round(beta * pow(10, power)) / pow(10, power) : round(beta);
}

LabelSettings
settings_by_rule(const LabelSolver *solver, const Answers *labels, LabelSettings given)
{
	const Graph *graph = solver->graph;
	bool has_large_edges = graph->size.pairs > LARGE_EDGE * (double) graph->size.incidences;
	LabelSettings settings = given;

	if (settings.normalize == NORMALIZE_AUTO)
		settings.normalize = NORMALIZE_DEGREE;
	if (isnan(settings.beta))
		settings.beta = beta_for(solver, settings.normalize, USUAL_BETA);

	/* On large edges x is either the best readout or far the worst, and only labels can tell. */
	if (settings.readout == READOUT_AUTO)
		settings.readout = has_large_edges && labels->count < ENOUGH_TO_TEST_READOUT
							   ? READOUT_EDGE_VOTE
							   : READOUT_VERTEX;

	/* Negative targets would pull on whatever is upstream of them. */
	if (settings.targets == TARGETS_AUTO)
		settings.targets = graph->traits.directed ? TARGETS_SHARE : TARGETS_BALANCED;
	if (settings.targets == TARGETS_BALANCED && labels->outputs == 1)
		settings.targets = TARGETS_INDICATOR;
	return settings;
}

/* Count each component's labels of one class, or all for NO_CLASS.  NULL counts are allocated. */
static int32_t *
count_labels(Host *host, const Components *components, const Answers *labels, int32_t class_id,
			 int32_t *counts)
{
	if (counts == NULL)
		counts = NEW_ARRAY(host, int32_t, components->count);
	host_clear(host, counts, components->count, sizeof(int32_t));
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
	{
		if (class_id == NO_CLASS || labels->label[i] == class_id)
			counts[components->of[labels->vertex[i]]]++;
	}
	return counts;
}

int32_t
count_unreached(LabelSolver *solver, const Answers *labels)
{
	const Components *components = graph_components(solver->graph);
	int32_t *labels_in = count_labels(solver->host, components, labels, NO_CLASS, NULL);
	int32_t unreached = 0;

	for (int32_t c = 0; c < components->count; poll_at(solver->host, c++))
		unreached += labels_in[c] == 0 ? components->size[c] : 0;
	host_release(solver->host, labels_in);
	return unreached;
}

static Section *
section_of(const ClassBatch *self, int64_t number, int32_t *class_id)
{
	Section *section = self->sections;

	while (number >= section->end)
		section++;
	*class_id = (int32_t) (number - section->first);
	if (section->spread->classes != NULL && !section->mirrored)
		*class_id = section->spread->classes[*class_id];
	return section;
}

/* A target of 0 says nothing about the class, so its vertex counts as unlabelled. */
static void
set_values(const ClassBatch *self, const Section *section, int32_t class_id, Workspace *space)
{
	const Answers *labels = section->spread->labels;
	LabelSettings settings = section->spread->settings;
	const int32_t *component_of = self->components->of;
	double *class_labels_in = space->weight; /* borrowed: a worker thread should not allocate */

	host_clear(space->host, class_labels_in, self->components->count, sizeof(double));
	for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
		class_labels_in[component_of[labels->vertex[i]]] += labels->label[i] == class_id;
	for (int32_t i = 0; i < labels->count; poll_at(space->host, i++))
	{
		int32_t v = labels->vertex[i];
		double target =
			label_target(settings.targets, labels->label[i] == class_id,
						 class_labels_in[component_of[v]], section->labels_in[component_of[v]]);

		space->value[v] = label_value(settings.normalize, target, self->solver->degree[v]);
		space->labelled[v] = target != 0;
	}
}

static Signal
measure_signal(Host *host, const ClassBatch *self, const Problem *problem, const double *x)
{
	const Components *components = self->components;
	Signal signal = {0, 0};
	int64_t largest = 1;

	for (int32_t v = 0; v < self->solver->graph->vertices; poll_at(host, v++))
	{
		int32_t size = components->size[components->of[v]] * (!problem->labelled[v] & (x[v] != 0));

		signal.energy += size * problem->weight[v] * squared(x[v]);
		signal.weight += size * problem->weight[v];
		largest = larger_count(largest, size);
	}
	return (Signal){signal.energy / (double) largest, signal.weight / (double) largest};
}

static double
gap_target(void *state, const Checkpoint *now)
{
	const Section *section = state;
	Signal signal = measure_signal(now->host, section->batch, now->problem, now->x);

	return gap_share[section->spread->precision] * signal.energy;
}

static Problem
pose_class(void *state, int64_t number, Workspace *space)
{
	const ClassBatch *self = state;
	int32_t vertices = self->solver->graph->vertices;
	int32_t class_id;
	Section *section = section_of(self, number, &class_id);
	LabelSettings settings = section->spread->settings;
	Problem problem = {space->value, space->weight, space->labelled, .stop = {NULL, section}};

	host_clear(space->host, space->value, vertices, sizeof(double));
	host_clear(space->host, space->labelled, vertices, sizeof(bool));
	set_values(self, section, class_id, space);
	for (int32_t v = 0; v < vertices; poll_at(space->host, v++))
		space->weight[v] =
			settings.beta * normalizing_degree(settings.normalize, self->solver->degree[v]);
	if (section->spread->precision == PRECISION_ROUGH || isnan(self->solver->settings.tolerance))
		problem.stop.target = gap_target;
	return problem;
}

static void
remove_noise(Host *host, void *state, const Problem *problem, Solution *solution)
{
	const ClassBatch *self = state;
	int32_t vertices = self->solver->graph->vertices;
	Signal signal = measure_signal(host, self, problem, solution->x);
	double noise = signal.weight > 0 ? NOISE_FLOOR * sqrt(signal.energy / signal.weight) : 0;

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
	{
		double score = solution_settled(solution, *problem, v);

		solution->x[v] = fabs(score) < noise && !problem->labelled[v] ? 0 : score;
	}
}

static void
visit_class(ClassBatch *self, const Spread *spread, int32_t class_id, const double *x, double sign)
{
	count_labels(self->solver->host, self->components, spread->labels, class_id,
				 self->class_labels_in);
	spread->visit(spread->state,
				  &(ClassScores){class_id, x, self->components->of, self->class_labels_in, sign,
								 scheduler_problem(self->solver->scheduler), self->flow});
}

static bool
visit_solved(void *state, int64_t number, double *x)
{
	ClassBatch *self = state;
	int32_t class_id;
	const Section *section = section_of(self, number, &class_id);

	if (self->flow != NULL)
		scheduler_flows(self->solver->scheduler, self->flow);
	visit_class(self, section->spread, class_id, x, 1);
	if (section->mirrored)
	{
		/* Subtracting from zero, unlike negating, does not make a negative zero. */
		for (int32_t v = 0; v < self->solver->graph->vertices; poll_at(self->solver->host, v++))
			x[v] = 0 - x[v];
		visit_class(self, section->spread, 1, x, -1);
	}
	return true;
}

void
spread_labels(LabelSolver *solver, const Spread *spreads, int count, SolveLog *log, Outcome *total)
{
	Host *scope = solver->host->open_scope(solver->host);
	ClassBatch self = {solver, graph_components(solver->graph),
					   .sections = NEW_ARRAY(scope, Section, count)};
	Batch batch = {
		.state = &self, .pose = pose_class, .score = remove_noise, .visit = visit_solved};

	self.class_labels_in = NEW_ARRAY(scope, int32_t, self.components->count);
	for (int s = 0; s < count; s++)
	{
		const Spread *spread = &spreads[s];
		bool mirrored = is_mirrored(solver->graph, spread->labels, spread->settings.targets);
		int32_t problems = mirrored					 ? 1
						   : spread->classes != NULL ? spread->class_count
													 : spread->labels->outputs;
		int32_t *labels_in =
			s > 0 && spread->labels == spreads[s - 1].labels
				? self.sections[s - 1].labels_in
				: count_labels(scope, self.components, spread->labels, NO_CLASS, NULL);

		self.sections[s] =
			(Section){&self, spread, labels_in, mirrored, batch.count, batch.count + problems};
		batch.count += problems;
		batch.sequential |= spread->with_flows;
	}
	if (batch.sequential)
		self.flow = NEW_ARRAY(scope, double, solver->graph->size.incidences);
	scheduler_run(solver->scheduler, &batch, log, total);
	scope->close_scope(scope);
}
