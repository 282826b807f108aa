/*
 * choose.c
 *	  Choose a single setting, for when there is no blend, by holding out some of the labels.
 *
 * A fixed rule gives settings that are seldom bad.  The other candidates, its "rivals", each change
 * beta or the normalisation, and every solve is scored with every readout.  With a hundred labels
 * most differences are chance, so a rival wins only by a clear lead on the same held-out labels.
 */
#include "core/tasks/labels/choose.h"

#include "core/tasks/labels/folds.h"

#define USUAL_BETA 0.1
#define FAR_BETA 0.03
#define NEAR_BETA 0.5

/* If the average incidence is in an edge larger than this, x itself may be a poor readout. */
#define LARGE_EDGE 16

#define FEWEST_TO_CHOOSE 10

/* With this many labels, a readout that fails badly is sure to be caught. */
#define ENOUGH_TO_TEST_READOUT 50

/* Stop running folds once this many labels are tested. */
#define ENOUGH_TESTED 200

/* Without normalisation W is beta alone, so scale beta by the mean degree. */
static double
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
settings_by_rule(const LabelSolver *solver, const Labels *labels, LabelSettings given)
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
	if (settings.targets == TARGETS_BALANCED && labels->classes == 1)
		settings.targets = TARGETS_INDICATOR;
	return settings;
}

/* Is anything unset, and are there enough labels to choose it by? */
static bool
can_choose_settings(const Labels *labels, const LabelSettings *given)
{
	return labels->count >= FEWEST_TO_CHOOSE && labels->classes > 1 &&
		   (isnan(given->beta) || given->normalize == NORMALIZE_AUTO ||
			given->readout == READOUT_AUTO);
}

/* If all positive degrees are equal, every normalisation gives the same problem. */
static bool
has_equal_degrees(const Graph *graph, const double *degree)
{
	double seen = 0;

	for (int32_t v = 0; v < graph->vertices; v++)
	{
		if (degree[v] > 0 && seen > 0 && degree[v] != seen)
			return false;
		seen = larger(seen, degree[v]);
	}
	return true;
}

/* Add the candidates that share one solve: these settings, then their other readouts if asked. */
static void
add_candidates(Evaluation *self, LabelSettings settings, bool all_readouts)
{
	Readout first = settings.readout;

	self->candidates[self->count++].settings = settings;
	for (settings.readout = READOUT_EDGE_VOTE; all_readouts && settings.readout > READOUT_AUTO;
		 settings.readout--)
	{
		if (settings.readout != first)
			self->candidates[self->count++].settings = settings;
	}
}

static void
list_candidates(Evaluation *self, const LabelSolver *solver, const Labels *labels,
				LabelSettings given)
{
	static const double other_betas[] = {FAR_BETA, NEAR_BETA};
	LabelSettings rule = settings_by_rule(solver, labels, given);
	bool all_readouts = given.readout == READOUT_AUTO;

	add_candidates(self, rule, all_readouts);
	self->per_solve = self->count;
	for (int b = 0; isnan(given.beta) && b < 2; b++)
	{
		LabelSettings rival = rule;

		rival.beta = beta_for(solver, rule.normalize, other_betas[b]);
		add_candidates(self, rival, all_readouts);
	}
	if (given.normalize != NORMALIZE_AUTO || has_equal_degrees(solver->graph, solver->degree))
		return;

	/* A beta that the user gave for one scale would mean something else without normalisation. */
	for (given.normalize = NORMALIZE_SYMMETRIC;
		 given.normalize <= (isnan(given.beta) ? NORMALIZE_NONE : NORMALIZE_SYMMETRIC);
		 given.normalize++)
		add_candidates(self, settings_by_rule(solver, labels, given), all_readouts);
}

/* The candidates that share a solve, while they are tested on a fold. */
typedef struct Trial
{
	const Fold *fold;
	Readouts *readouts; /* for the held-out vertices */
	Candidate *first;
	Candidate *end;
} Trial;

static void
offer_class(void *state, const ClassScores *scores)
{
	const Trial *trial = state;
	const Fold *fold = trial->fold;

	readouts_update(trial->readouts, scores->x);
	for (Candidate *c = trial->first; c < trial->end; c++)
	{
		for (int32_t i = 0; i < fold->held_out.count; i++)
			prediction_offer(&c->predictions[c->tested + i], fold->held_out.items[i].vertex, scores,
							 trial->readouts, c->settings.readout);
	}
}

static void
count_correct(const Trial *trial, int32_t *truth)
{
	const Fold *fold = trial->fold;

	for (Candidate *c = trial->first; c < trial->end; c++)
	{
		for (int32_t i = 0; i < fold->held_out.count; i++, c->tested++)
		{
			KnownLabel label = fold->held_out.items[i];

			truth[c->tested] = label.class_id;
			prediction_finish(&c->predictions[c->tested], fold->nearest[label.vertex]);
			c->correct += c->predictions[c->tested].class_id == label.class_id;
		}
	}
}

static void
test_fold(Evaluation *self, Host *host, LabelSolver *solver, const Fold *fold, bool thorough,
		  SolveLog *log, Outcome *total)
{
	Trial trials[MOST_CANDIDATES];
	Spread spreads[MOST_CANDIDATES] = {0};
	bool *wanted = NEW_ZEROED(host, bool, solver->graph->vertices);
	int count = 0;

	for (int32_t i = 0; i < fold->held_out.count; i++)
		wanted[fold->held_out.items[i].vertex] = true;

	Readouts *readouts = readouts_create(host, solver->graph, wanted);

	for (int first = 0; fold->held_out.count > 0 && first < self->count; first += self->per_solve)
	{
		Candidate *candidate = &self->candidates[first];

		if (candidate->beaten && !thorough)
			continue;
		trials[count] = (Trial){fold, readouts, candidate, candidate + self->per_solve};
		spreads[count] = (Spread){&fold->training, candidate->settings, offer_class, &trials[count],
								  .precision = PRECISION_ROUGH};
		count++;
	}
	spread_labels(solver, spreads, count, log, total);
	for (int t = 0; t < count; t++)
		count_correct(&trials[t], self->truth);
}

static int32_t
most_correct(const Candidate *candidates, int count)
{
	int64_t most = 0;

	for (int c = 0; c < count; c++)
		most = larger_count(most, candidates[c].correct);
	return (int32_t) most;
}

/* Mark every rival solve as beaten, except the one furthest ahead of the rule's, if any is. */
static void
mark_beaten(Evaluation *self)
{
	int per_solve = self->per_solve;
	int leader = 0;

	for (int first = per_solve; first < self->count; first += per_solve)
	{
		if (!self->candidates[first].beaten &&
			most_correct(self->candidates + first, per_solve) >
				most_correct(self->candidates + leader, per_solve))
			leader = first;
	}
	for (int c = per_solve; self->candidates[0].tested > 0 && c < self->count; c++)
		self->candidates[c].beaten = c < leader || c >= leader + per_solve;
}

/* How many more labels the rival gets right than the incumbent, less one standard error of that. */
static double
clear_lead(const Evaluation *self, int rival, int incumbent)
{
	const Candidate *a = &self->candidates[rival];
	const Candidate *b = &self->candidates[incumbent];
	int32_t disputed = 0;

	for (int32_t i = 0; i < a->tested; i++)
		disputed += (a->predictions[i].class_id == self->truth[i]) !=
					(b->predictions[i].class_id == self->truth[i]);
	return a->correct - b->correct - sqrt(disputed + 1);
}

/* Of every step-th candidate from "first", the one with the best clear lead, or the incumbent. */
static int
challenge(const Evaluation *self, int incumbent, int first, int end, int step)
{
	double best_lead = 0;
	int best = incumbent;

	for (int c = first; c < end; c += step)
	{
		double lead = self->candidates[c].beaten ? 0 : clear_lead(self, c, incumbent);

		if (lead > best_lead)
		{
			best_lead = lead;
			best = c;
		}
	}
	return best;
}

/*
 * Cross-validate the candidates that agree with what is given.  Unless thorough, those that fall
 * behind are tested no further; the choice is the same either way.
 */
static void
evaluate(Evaluation *self, Host *host, LabelSolver *solver, const Labels *labels,
		 LabelSettings given, bool thorough, SolveLog *log, Outcome *total)
{
	int32_t folds = (int32_t) larger_count(FOLDS, labels->count / MOST_HELD_OUT + 1);
	int32_t room = (int32_t) smaller_count(labels->count, ENOUGH_TESTED + MOST_HELD_OUT);
	int32_t *fold_of = deal_folds(host, labels, folds, solver->settings.seed);

	self->solver_settings = solver->settings;
	list_candidates(self, solver, labels, given);
	self->truth = NEW_ARRAY(host, int32_t, room);
	for (int c = 0; c < self->count; c++)
	{
		self->candidates[c].predictions = NEW_ARRAY(host, Prediction, room);
		for (int32_t i = 0; i < room; i++)
			self->candidates[c].predictions[i] = NO_PREDICTION;
	}
	for (int32_t number = 0; number < FOLDS && self->candidates[0].tested < ENOUGH_TESTED; number++)
	{
		Host *scope = host->open_scope(host);
		Fold fold = fold_create(scope, solver, labels, fold_of, number);

		test_fold(self, scope, solver, &fold, thorough, log, total);
		scope->close_scope(scope);
		mark_beaten(self);
	}
	host_release(host, fold_of);

	/* The readout matters most, so it is settled first. */
	if (can_choose_settings(labels, &given))
	{
		int readout = challenge(self, 0, 1, self->per_solve, 1);

		self->chosen = challenge(self, readout, readout, self->count, self->per_solve);
	}
}

LabelModel
candidate_model(Host *host, const Evaluation *self, int candidate, const Labels *labels)
{
	const Candidate *c = &self->candidates[candidate];

	/* Labels of a single class cannot show a prediction to be wrong. */
	LabelModel model = {c->settings,
						.calibrated = labels->classes > 1 && c->tested >= FEWEST_TO_CALIBRATE};

	if (model.calibrated)
		model.calibration = calibrate(host, c->predictions, self->truth, c->tested);
	return model;
}

LabelModel
choose_setting(LabelSolver *solver, const Labels *labels, LabelModel given, SolveLog *log)
{
	/* Without a gap, each of the search's solves would run for all its epochs. */
	if (!can_choose_settings(labels, &given.settings) || !method_has_gap(solver->settings.method))
	{
		given.settings = settings_by_rule(solver, labels, given.settings);
		return given;
	}

	Host *scope = solver->host->open_scope(solver->host);
	Evaluation evaluation = {0};

	/* The search counts as work, but its trace and its outcome say nothing about the answer. */
	SolveLog search = {.trace_host = log->trace_host != NULL ? scope : NULL};

	evaluate(&evaluation, scope, solver, labels, given.settings, false, &search, &(Outcome){0});
	solve_log_add(log, &search);

	LabelModel chosen = candidate_model(scope, &evaluation, evaluation.chosen, labels);

	scope->close_scope(scope);
	return chosen;
}

Comparison *
compare_settings(LabelSolver *solver, const Labels *labels, LabelSettings given, SolveLog *log)
{
	Host *host = solver->host;
	Comparison *self = NEW_ZEROED(host, Comparison, 1);
	SolverSettings for_clique = clique_settings(solver->settings);

	evaluate(&self->own, host, solver, labels, given, true, log, &self->outcome);
	if (solver->settings.model == for_clique.model ||
		solver_settings_resolve(&for_clique, solver->graph) != NULL)
		return self;

	LabelSettings chosen = self->own.candidates[self->own.chosen].settings;

	chosen.readout = given.readout;
	evaluate(&self->clique, host, label_solver_create(host, solver->graph, &for_clique), labels,
			 chosen, true, log, &self->outcome);
	return self;
}
