/*
 * choose.c
 *	  Choose the settings that the user left unset, by holding out some of their labels.
 *
 * A rule gives a setting that is seldom bad.  Its rivals each change beta or the normalisation, and
 * every solve is read out in every way.  With a hundred labels most differences are chance, so a
 * rival wins only by a clear lead on the very same held-out labels.
 */
#include "core/tasks/labels/choose.h"

#include "core/base/random.h"

#define USUAL_BETA 0.1
#define FAR_BETA 0.03
#define NEAR_BETA 0.5

/* The size of the edge that a typical incidence is in, above which x itself says little. */
#define LARGE_EDGE 16

#define FEWEST_TO_CHOOSE 10

/* With this many labels, a readout that fails badly is sure to be caught. */
#define ENOUGH_TO_EXPOSE 50

#define FOLDS 4

/* No more folds are run once this many labels have been tested, nor more than the most held out. */
#define ENOUGH_TESTED 200
#define MOST_HELD_OUT 5000

/* One fold, while the candidates that share a solve are tested on it. */
typedef struct Fold
{
	Host *host;
	Readouts *readouts;
	int32_t *held_out; /* vertices */
	int32_t count;
	Candidate *candidates;
	int candidate_count;
} Fold;

static bool
has_large_edges(const Hypergraph *graph)
{
	return hypergraph_pairs(graph) > LARGE_EDGE * (double) hypergraph_size(graph).incidences;
}

/* Without normalisation, beta must carry the degrees' scale itself. */
static double
beta_for(const Hypergraph *graph, const double *degree, Normalize normalize, double beta)
{
	double volume = 0;
	int32_t joined = 0;

	for (int32_t v = 0; normalize == NORMALIZE_NONE && v < graph->vertices; v++)
	{
		volume += degree[v];
		joined += degree[v] > 0;
	}
	if (joined == 0)
		return beta;

	/* Rounded to two digits, for people to read. */
	beta = clamped(beta * volume / joined, SMALLEST_BETA, LARGEST_BETA);

	double power = 1 - floor(log10(beta));

	return power > 0 ? round(beta * pow(10, power)) / pow(10, power) : round(beta);
}

LabelSettings
settings_by_rule(const Hypergraph *graph, const Spreader *spreader, const Labels *labels,
				 LabelSettings given)
{
	LabelSettings settings = given;

	if (settings.normalize == NORMALIZE_AUTO)
		settings.normalize = NORMALIZE_DEGREE;
	if (isnan(settings.beta))
		settings.beta = beta_for(graph, spreader_degrees(spreader), settings.normalize, USUAL_BETA);

	/* On large edges x is either the best readout or far the worst, and only labels can tell. */
	if (settings.readout == READOUT_AUTO)
		settings.readout = has_large_edges(graph) && labels->count < ENOUGH_TO_EXPOSE
							   ? READOUT_EDGE_VOTE
							   : READOUT_VERTEX;

	/* Negative targets would pull on whatever is upstream of them. */
	if (settings.targets == TARGETS_AUTO)
		settings.targets = hypergraph_is_directed(graph) ? TARGETS_SHARE : TARGETS_BALANCED;
	if (settings.targets == TARGETS_BALANCED && labels->classes == 1)
		settings.targets = TARGETS_INDICATOR;
	return settings;
}

bool
can_choose_settings(const Labels *labels, const LabelSettings *given)
{
	return labels->count >= FEWEST_TO_CHOOSE && labels->classes > 1 &&
		   (isnan(given->beta) || given->normalize == NORMALIZE_AUTO ||
			given->readout == READOUT_AUTO);
}

/* Then every normalisation is the same problem. */
static bool
has_equal_degrees(const Hypergraph *graph, const double *degree)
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

/* One solve's candidates: its own readout first, then the others if they are open. */
static void
add_candidates(Evaluation *self, LabelSettings settings, bool all_readouts)
{
	Readout first = settings.readout;

	self->candidates[self->count++].settings = settings;
	for (settings.readout = READOUT_END - 1; all_readouts && settings.readout > READOUT_AUTO;
		 settings.readout--)
	{
		if (settings.readout != first)
			self->candidates[self->count++].settings = settings;
	}
}

/* Returns how many candidates share each solve. */
static int
list_candidates(Evaluation *self, const Hypergraph *graph, const Spreader *spreader,
				const Labels *labels, LabelSettings given)
{
	static const double other_betas[] = {FAR_BETA, NEAR_BETA};
	const double *degree = spreader_degrees(spreader);
	LabelSettings rule = settings_by_rule(graph, spreader, labels, given);
	bool all_readouts = given.readout == READOUT_AUTO;

	add_candidates(self, rule, all_readouts);

	int per_solve = self->count;

	for (int b = 0; isnan(given.beta) && b < 2; b++)
	{
		LabelSettings rival = rule;

		rival.beta = beta_for(graph, degree, rule.normalize, other_betas[b]);
		add_candidates(self, rival, all_readouts);
	}
	if (given.normalize != NORMALIZE_AUTO || has_equal_degrees(graph, degree))
		return per_solve;

	/* A beta that the user gave for one scale would mean something else without normalisation. */
	for (given.normalize = NORMALIZE_SYMMETRIC;
		 given.normalize <= (isnan(given.beta) ? NORMALIZE_NONE : NORMALIZE_SYMMETRIC);
		 given.normalize++)
		add_candidates(self, settings_by_rule(graph, spreader, labels, given), all_readouts);
	return per_solve;
}

/* Each label's fold.  Dealing them out class by class gives every fold its share of each. */
static int32_t *
deal_folds(Host *host, const Labels *labels, int32_t folds, int64_t seed)
{
	Random random = {(uint64_t) seed};
	Keyed *order = NEW_ARRAY(host, Keyed, labels->count);
	int32_t *fold_of = NEW_ARRAY(host, int32_t, labels->count);

	for (int32_t i = 0; i < labels->count; i++)
		order[i] =
			(Keyed){(uint64_t) labels->items[i].class_id << 32 | random_next(&random) >> 32, i};
	sort_keyed(host, order, labels->count);
	for (int32_t i = 0; i < labels->count; i++)
		fold_of[order[i].index] = i % folds;
	host_release(host, order);
	return fold_of;
}

static void
offer_class(void *state, const ClassScores *scores)
{
	Fold *fold = state;

	readouts_update(fold->readouts, scores->x);
	for (Candidate *c = fold->candidates; c < fold->candidates + fold->candidate_count; c++)
	{
		for (int32_t i = 0; i < fold->count; i++)
			prediction_offer(&c->predictions[c->tested + i], fold->held_out[i], scores,
							 fold->readouts, c->settings.readout);
	}
}

/* What stays the same from fold to fold. */
typedef struct Trial
{
	Evaluation *evaluation;
	const Hypergraph *graph;
	Spreader *spreader;
	const Labels *labels;
	const int32_t *fold_of;
	VertexEdges leaving;
	int per_solve;
	bool thorough;
} Trial;

static void
count_correct(const Fold *fold, const int32_t *nearest, const int32_t *truth)
{
	for (Candidate *c = fold->candidates; c < fold->candidates + fold->candidate_count; c++)
	{
		for (int32_t i = 0; i < fold->count; i++, c->tested++)
		{
			prediction_finish(&c->predictions[c->tested], nearest[fold->held_out[i]]);
			c->correct += c->predictions[c->tested].class_id == truth[i];
		}
	}
}

static void
test_fold(Host *scope, const Trial *trial, int32_t number)
{
	Evaluation *self = trial->evaluation;
	const Labels *labels = trial->labels;
	KnownLabel *kept = NEW_ARRAY(scope, KnownLabel, labels->count);
	Labels training = {labels->classes, 0, kept};
	bool *wanted = NEW_ZEROED(scope, bool, trial->graph->vertices);
	Fold fold = {scope, .held_out = NEW_ARRAY(scope, int32_t, labels->count),
				 .candidate_count = trial->per_solve};
	int32_t *truth = self->truth + self->candidates[0].tested;

	for (int32_t i = 0; i < labels->count; i++)
	{
		if (trial->fold_of[i] != number)
			kept[training.count++] = labels->items[i];
	}

	int32_t *nearest = nearest_labels(scope, trial->graph, trial->leaving, &training);

	for (int32_t i = 0; i < labels->count; i++)
	{
		KnownLabel label = labels->items[i];

		if (trial->fold_of[i] != number || nearest[label.vertex] == NO_CLASS)
			continue;
		wanted[label.vertex] = true;
		truth[fold.count] = label.class_id;
		fold.held_out[fold.count++] = label.vertex;
	}
	fold.readouts = readouts_create(scope, trial->graph, wanted);

	Fold folds[MOST_CANDIDATES];
	Spreading spreadings[MOST_CANDIDATES];
	int running = 0;

	for (int first = 0; fold.count > 0 && first < self->count; first += trial->per_solve)
	{
		fold.candidates = &self->candidates[first];
		if (fold.candidates->beaten && !trial->thorough)
			continue;
		folds[running] = fold;
		spreadings[running] = (Spreading){offer_class, &folds[running], .rough = true};
		spreader_queue(trial->spreader, &training, &fold.candidates->settings,
					   &spreadings[running++]);
	}
	spreader_finish(trial->spreader);
	for (int r = 0; r < running; r++)
		count_correct(&folds[r], nearest, truth);
}

static int32_t
most_correct(const Candidate *candidates, int count)
{
	int64_t most = 0;

	for (int c = 0; c < count; c++)
		most = larger_count(most, candidates[c].correct);
	return (int32_t) most;
}

/* Of the rival solves, only the one furthest ahead is worth more time, and none if none is ahead.
 */
static void
mark_beaten(Evaluation *self, int per_solve)
{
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

/* How many more labels the rival gets right than the holder, less one standard error of that. */
static double
clear_lead(const Evaluation *self, int rival, int holder)
{
	const Candidate *a = &self->candidates[rival];
	const Candidate *b = &self->candidates[holder];
	int32_t disputed = 0;

	for (int32_t i = 0; i < a->tested; i++)
		disputed += (a->predictions[i].class_id == self->truth[i]) !=
					(b->predictions[i].class_id == self->truth[i]);
	return a->correct - b->correct - sqrt(disputed + 1);
}

/* The candidate with the greatest clear lead over the holder, among every step-th from "first". */
static int
challenge(const Evaluation *self, int holder, int first, int end, int step)
{
	double best_lead = 0;
	int best = holder;

	for (int c = first; c < end; c += step)
	{
		double lead = self->candidates[c].beaten ? 0 : clear_lead(self, c, holder);

		if (lead > best_lead)
		{
			best_lead = lead;
			best = c;
		}
	}
	return best;
}

Evaluation *
evaluate_settings(Host *host, const Hypergraph *graph, Spreader *spreader, const Labels *labels,
				  LabelSettings given, int64_t seed, bool thorough)
{
	Evaluation *self = NEW_ZEROED(host, Evaluation, 1);
	Host *scope = host->open_scope(host);
	int32_t folds = (int32_t) larger_count(FOLDS, labels->count / MOST_HELD_OUT + 1);
	int32_t room = (int32_t) smaller_count(labels->count, ENOUGH_TESTED + MOST_HELD_OUT);
	Trial trial = {self,
				   graph,
				   spreader,
				   labels,
				   deal_folds(scope, labels, folds, seed),
				   hypergraph_vertex_edges(scope, graph, ROLE_SOURCE),
				   list_candidates(self, graph, spreader, labels, given),
				   thorough};

	self->truth = NEW_ARRAY(host, int32_t, room);
	for (int c = 0; c < self->count; c++)
	{
		self->candidates[c].predictions = NEW_ARRAY(host, Prediction, room);
		for (int32_t i = 0; i < room; i++)
			self->candidates[c].predictions[i] = NO_PREDICTION;
	}
	for (int32_t fold = 0; fold < FOLDS && self->candidates[0].tested < ENOUGH_TESTED; fold++)
	{
		Host *fold_scope = scope->open_scope(scope);

		test_fold(fold_scope, &trial, fold);
		fold_scope->close_scope(fold_scope);
		mark_beaten(self, trial.per_solve);
	}
	scope->close_scope(scope);

	/* The readout matters most, so it is settled first. */
	if (can_choose_settings(labels, &given))
	{
		int readout = challenge(self, 0, 1, trial.per_solve, 1);

		self->chosen = challenge(self, readout, readout, self->count, trial.per_solve);
	}
	return self;
}

bool
calibrate_candidate(Host *host, const Evaluation *self, int candidate, Calibration *calibration)
{
	const Candidate *c = &self->candidates[candidate];

	if (c->tested < FEWEST_TO_CALIBRATE)
		return false;
	*calibration = calibrate(host, c->predictions, self->truth, c->tested);
	return true;
}
