/*
 * choose.c
 *	  Choose a single setting, for when there is no blend, by holding out some of the labels.
 *
 * A fixed rule gives settings that are seldom bad.  The other candidates, its "rivals", each change
 * beta or the normalisation, and every solve is scored with every readout.  With a hundred labels
 * most differences are chance, so a rival wins only by a clear lead on the same held-out labels.
 */
#include "core/learn/single/single.h"

#include "core/learn/single/setting.h"

#define FAR_BETA 0.03
#define NEAR_BETA 0.5

#define FEWEST_TO_CHOOSE 10
#define MOST_CANDIDATES 16

/* Stop running folds once this many labels are tested. */
#define ENOUGH_TESTED 200

typedef struct Candidate
{
	LabelSettings settings;
	int32_t tested; /* held-out labels that some training label reaches */
	int32_t correct;
	bool beaten;			 /* it fell behind, and can no longer be chosen */
	Prediction *predictions; /* one per tested label */
} Candidate;

/* Candidate settings, tested on held-out labels.  The first is the one that the rule gives. */
typedef struct Evaluation
{
	int count;
	int per_solve; /* this many consecutive candidates differ only in their readout */
	int chosen;
	Candidate candidates[MOST_CANDIDATES];
	int32_t *truth; /* the true class of each tested label */
} Evaluation;

/* Is anything unset, and are there enough labels to choose it by? */
static bool
can_choose_settings(const Answers *labels, const LabelSettings *given)
{
	return labels->count >= FEWEST_TO_CHOOSE && labels->outputs > 1 &&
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
list_candidates(Evaluation *self, const LabelSolver *solver, const Answers *labels,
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
	const TrainingSet *fold;
	Readouts *readouts; /* for the held-out vertices */
	Candidate *first;
	Candidate *end;
} Trial;

static void
offer_class(void *state, const ClassScores *scores)
{
	const Trial *trial = state;
	const TrainingSet *fold = trial->fold;

	readouts_update(trial->readouts, scores->x);
	for (Candidate *c = trial->first; c < trial->end; c++)
	{
		for (int32_t i = 0; i < fold->rows; i++)
			prediction_offer(&c->predictions[c->tested + i], fold->vertex[i], scores,
							 trial->readouts, c->settings.readout);
	}
}

static void
count_correct(const Trial *trial, const Answers *labels, int32_t *truth)
{
	const TrainingSet *fold = trial->fold;

	for (Candidate *c = trial->first; c < trial->end; c++)
	{
		for (int32_t i = 0; i < fold->rows; i++, c->tested++)
		{
			truth[c->tested] = labels->label[fold->truth[i]];
			prediction_finish(&c->predictions[c->tested], fold->nearest[fold->vertex[i]]);
			c->correct += c->predictions[c->tested].class_id == truth[c->tested];
		}
	}
}

static void
test_fold(Evaluation *self, Host *host, const Dataset *dataset, const TrainingSet *fold,
		  bool thorough, SolveLog *log, Outcome *total)
{
	LabelSolver *solver = dataset->solver;
	Trial trials[MOST_CANDIDATES];
	Spread spreads[MOST_CANDIDATES] = {0};
	bool *wanted = NEW_ZEROED(host, bool, solver->graph->vertices);
	int count = 0;

	for (int32_t i = 0; i < fold->rows; i++)
		wanted[fold->vertex[i]] = true;

	Readouts *readouts = readouts_create(host, solver->graph, wanted);

	for (int first = 0; first < self->count; first += self->per_solve)
	{
		Candidate *candidate = &self->candidates[first];

		if (candidate->beaten && !thorough)
			continue;
		trials[count] = (Trial){fold, readouts, candidate, candidate + self->per_solve};
		spreads[count] = (Spread){&fold->answers, candidate->settings, offer_class, &trials[count],
								  .precision = PRECISION_ROUGH};
		count++;
	}
	spread_labels(solver, spreads, count, log, total);
	for (int t = 0; t < count; t++)
		count_correct(&trials[t], &dataset->answers, self->truth);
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
evaluate(Evaluation *self, Host *host, const Dataset *dataset, LabelSettings given, bool thorough,
		 SolveLog *log, Outcome *total)
{
	const Answers *labels = &dataset->answers;
	int32_t room = (int32_t) smaller_count(labels->count, ENOUGH_TESTED + MOST_HELD_OUT);
	Split split = split_begin(host, dataset, (TestSize){MOST_HELD_OUT, ENOUGH_TESTED});

	list_candidates(self, dataset->solver, labels, given);
	self->truth = NEW_ARRAY(host, int32_t, room);
	for (int c = 0; c < self->count; c++)
	{
		self->candidates[c].predictions = NEW_ARRAY(host, Prediction, room);
		for (int32_t i = 0; i < room; i++)
			self->candidates[c].predictions[i] = NO_PREDICTION;
	}
	for (bool goes_on = true; goes_on; mark_beaten(self))
	{
		Host *scope = host->open_scope(host);
		TrainingSet fold;

		goes_on = split_next(scope, &split, &fold);
		if (goes_on)
			test_fold(self, scope, dataset, &fold, thorough, log, total);
		scope->close_scope(scope);
	}

	/* The readout matters most, so it is settled first. */
	if (can_choose_settings(labels, &given))
	{
		int readout = challenge(self, 0, 1, self->per_solve, 1);

		self->chosen = challenge(self, readout, readout, self->count, self->per_solve);
	}
}

static Predictor
predictor_of(Host *scope, const Dataset *dataset, const Evaluation *self, int candidate,
			 SolveLog *log)
{
	const Candidate *c = &self->candidates[candidate];
	Calibration *calibration = NULL;

	/* Labels of a single class cannot show a prediction to be wrong. */
	if (dataset->answers.outputs > 1 && c->tested >= FEWEST_TO_CALIBRATE)
	{
		calibration = NEW_ARRAY(dataset->host, Calibration, 1);
		*calibration = calibrate(scope, c->predictions, self->truth, c->tested);
	}
	return (Predictor){&setting_methods, dataset, c->settings, log, .calibration = calibration};
}

Predictor
single_setting(const Dataset *dataset, LabelSettings given, const Calibration *calibration,
			   SolveLog *log)
{
	/* Without a gap, each of the search's solves would run for all its epochs. */
	if (!can_choose_settings(&dataset->answers, &given) ||
		!method_has_gap(dataset->solver->settings.method))
		return (Predictor){&setting_methods, dataset,
						   settings_by_rule(dataset->solver, &dataset->answers, given), log,
						   .calibration = calibration};

	Host *scope = dataset->host->open_scope(dataset->host);
	Evaluation evaluation = {0};

	/* The search counts as work, but its trace and its outcome say nothing about the answer. */
	SolveLog search = {.trace_host = log->trace_host != NULL ? scope : NULL};

	evaluate(&evaluation, scope, dataset, given, false, &search, &(Outcome){0});
	solve_log_add(log, &search);

	Predictor chosen = predictor_of(scope, dataset, &evaluation, evaluation.chosen, log);

	scope->close_scope(scope);
	return chosen;
}

/* With these solver settings.  Returns the label settings that would be chosen. */
static LabelSettings
add_contenders(Contenders *found, const Dataset *dataset, const SolverSettings *solver,
			   LabelSettings given, SolveLog *log, Outcome *total)
{
	Host *scope = dataset->host->open_scope(dataset->host);
	bool is_own = solver == &dataset->solver->settings;
	Dataset tested = *dataset;
	Evaluation self = {0};

	if (!is_own)
		tested.solver = label_solver_create(scope, dataset->graph, solver);
	evaluate(&self, scope, &tested, given, true, log, total);
	for (int c = 0; c < self.count; c++)
		VECTOR_PUSH(dataset->host, *found,
					((Contender){*solver, predictor_of(scope, dataset, &self, c, log),
								 self.candidates[c].tested, self.candidates[c].correct,
								 is_own && c == self.chosen}));
	scope->close_scope(scope);
	return self.candidates[self.chosen].settings;
}

Contenders
compare_settings(const Dataset *dataset, LabelSettings given, SolveLog *log, Outcome *total)
{
	const SolverSettings *own = &dataset->solver->settings;
	SolverSettings for_clique = clique_settings(*own);
	Contenders found = {0};
	LabelSettings chosen = add_contenders(&found, dataset, own, given, log, total);

	/* The clique model is tried at the chosen beta and normalisation. */
	chosen.readout = given.readout;
	if (own->model != for_clique.model &&
		solver_settings_resolve(&for_clique, dataset->graph) == NULL)
		add_contenders(&found, dataset, &for_clique, chosen, log, total);
	return found;
}
