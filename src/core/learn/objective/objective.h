/*
 * objective.h
 *	  All that differs between predicting classes, tags and a number.
 *
 * Outputs that share their weights are a "group".  Classes compete, and so all are one group.  A
 * number, and each tag, is a group by itself.
 */
#ifndef QDSFM_OBJECTIVE_H
#define QDSFM_OBJECTIVE_H

#include "core/learn/evidence/producer.h"
#include "core/learn/metrics/tested.h"
#include "core/learn/objective/ranges.h"
#include "core/learn/objective/shortlist.h"
#include "core/learn/objective/softmax.h"
#include "core/learn/objective/tempering.h"

/* The fitted numbers of one group of outputs. */
typedef struct Mix
{
	double *weight;		 /* per kind; never negative */
	double *bias;		 /* per output of the group and, with candidates, then for "the others" */
	double steepness;	 /* for a tag: what a change in its probability adds to its log odds */
	Ranges ranges;		 /* for a number */
	Tempering tempering; /* for a table's classes; the first mix has it for both */
} Mix;

/* The evidence about one group at some held-out rows, from the sets that held them out. */
typedef struct Examples
{
	const Dataset *dataset;
	const Answers *answers; /* its own */
	int32_t first_output;
	int32_t outputs;
	const double *mean; /* per output of the group, in all the answers */
	int32_t count;
	int32_t *truth; /* per example: the position of its answer */
	int kinds;
	Kind *kind;
	float *evidence; /* by example, then output, then kind */
	bool is_dear;	 /* so a kind that hardly helps should get no weight */

	/* With candidates the outputs are those, and then the other classes, all as one. */
	ClassList *candidates; /* per example, or NULL */

	/* Per example. */
	bool *is_unseen; /* its set had none of its class, so it can teach the weights nothing */
	const double **set_mean; /* per output: its set's where answers drift, or else "mean" */
	Estimate *estimates;	 /* for a number: what the fit makes of its score */
} Examples;

static inline uint8_t *
deal_refits(Host *host, const Examples *examples)
{
	return deal_parts(host, examples->answers, examples->truth, examples->count, REFITS,
					  examples->answers->holdout.time != NULL);
}

static inline float *
evidence_at(const Examples *examples, int32_t example, int32_t k, int kind)
{
	return examples->evidence + ((int64_t) example * examples->outputs + k) * examples->kinds +
		   kind;
}

static inline double
example_output(const Examples *examples, int32_t example)
{
	return answer_output(examples->answers, examples->truth[example], examples->first_output);
}

/* How one way of predicting has done in a test. */
typedef struct Tally
{
	int32_t tested;
	int64_t right;
	int64_t wrong; /* a tag's rows where it was predicted but false, or true but not predicted */
	TagVerdict *verdicts; /* for all the tags together, per example */
	double squares;		  /* of a number's errors */
	double fourth_powers; /* likewise */
} Tally;

/* A row's best score so far, and the sums over its classes of exp(score - best) and its square. */
typedef struct Odds
{
	double best;
	double total;
	double squares;
} Odds;

/* What is predicted for the rows of a table. */
typedef struct Results
{
	Host *host;
	const Dataset *dataset;
	const Mix *mixes; /* of the first group: for the rows in an edge, and for those in none */
	Shortlist *list;  /* for classes and tags */
	const int32_t *label_of; /* for tags: the number that each output has in the list */
	Estimate *estimates;	 /* for a number, per row */
	Odds *odds;				 /* for classes, per row */
	int32_t only_output;	 /* the one to list, or NO_CLASS for the best */

	/*
	 * If the known rows are held out, some are measured.  "place" is per row, and negative for
	 * others.
	 */
	Tested *tested;
	const int32_t *place;
} Results;

static inline int32_t
tested_place(const Results *results, int32_t row)
{
	return results->tested != NULL ? results->place[row] : -1;
}

typedef struct Objective
{
	int32_t enough_tested; /* see split.h */

	/*
	 * Fill in a mix of zeros, even if there are no examples.  Write each example's scores as they
	 * would be if the fit had not seen it.  The caller's scope takes what else this allocates.
	 */
	void (*fit)(Host *scope, const Examples *examples, Mix *mix, double *score);

	/* A score from one output's evidence in each kind.  NULL for classes; see blend.c. */
	double (*combine)(const Mix *mix, const float *evidence, Kinds kinds);

	/* Count the examples' scores in a tally, and give a tally's accuracy or error. */
	void (*judge)(Host *host, const Examples *examples, const double *score, Tally *tally);
	FitRow (*summarize)(const Answers *answers, const Tally *tally);

	/* Keep the blend's scores of the examples, to be measured. */
	void (*record)(Host *host, const Examples *examples, const double *score, Mix *mix,
				   Tested *tested);

	/* Make results of the scores.  The second is optional. */
	ScoreVisitor take;
	void (*end)(Results *results);
} Objective;

extern const Objective class_objective;
extern const Objective tag_objective;
extern const Objective number_objective;

static inline const Objective *
objective_for(const Answers *answers)
{
	return answers->number != NULL	? &number_objective
		   : answers->start != NULL ? &tag_objective
									: &class_objective;
}

#endif
