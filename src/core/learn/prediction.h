/*
 * prediction.h
 *	  The forms that results take.
 */
#ifndef QDSFM_PREDICTION_H
#define QDSFM_PREDICTION_H

#include "core/base/numbers.h"
#include "core/learn/answers.h"

/* A vertex's class. */
typedef struct Prediction
{
	int32_t class_id; /* NO_CLASS if no label reaches the vertex */
	bool given;		  /* the class is a known label */
	bool tied;		  /* another class has the same score and tie_break */
	double score;
	double tie_break;

	/* The next best score, or in a blend log sum exp of all others; -infinity if none. */
	double runner_up;
} Prediction;

#define NO_PREDICTION ((Prediction){.class_id = NO_CLASS, .runner_up = -INFINITY})

/* The labelled vertices have their classes, and the others none yet. */
static inline Prediction *
predictions_begin(Host *host, int32_t vertices, const Answers *labels)
{
	Prediction *of = NEW_ARRAY(host, Prediction, vertices);

	for (int32_t v = 0; v < vertices; poll_at(host, v++))
		of[v] = NO_PREDICTION;
	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		of[labels->vertex[i]] = (Prediction){.class_id = labels->label[i], .given = true};
	return of;
}

/* A row's number. */
typedef struct Estimate
{
	double value;
	double low; /* both are NaN if too few numbers are known to tell */
	double high;
} Estimate;

/* One output's scores at some vertices.  The arrays last only for the visit. */
typedef struct ScoreColumn
{
	int32_t output;
	int32_t rows;
	const int32_t *vertex; /* of each row; NULL if the rows are all the vertices */
	const double *score;

	/* With candidates "output" only counts the columns, and each row has a class of its own. */
	const int32_t *class_of;
	int32_t
		copies; /* the classes that have this score: 1, but more if no column follows for them */
} ScoreColumn;

static inline int32_t
column_output(const ScoreColumn *column, int32_t row)
{
	return column->class_of != NULL ? column->class_of[row] : column->output;
}

typedef void (*ScoreVisitor)(void *state, const ScoreColumn *column);

/* Stands for an edge in what no edge gave: the vertex's own label, or a blend's biases. */
#define NO_EDGE (-1)

/* An edge's part of the score of a vertex's class. */
typedef struct Contribution
{
	int32_t vertex;
	int32_t edge;
	double amount;
} Contribution;

typedef struct Explanation
{
	Host *host;
	const bool *subject; /* per vertex */
	Prediction *predictions;
	VECTOR(Contribution) contributions; /* without zeros */
} Explanation;

static inline void
explanation_add(Explanation *found, int32_t vertex, int32_t edge, double amount)
{
	if (amount != 0)
		VECTOR_PUSH(found->host, found->contributions, ((Contribution){vertex, edge, amount}));
}

#define WHOLE_BLEND (-1)

/* What a way of predicting was worth.  NaN is for what does not apply, or was not measured. */
typedef struct FitRow
{
	const char *evidence; /* a string constant */
	int32_t tag;		  /* or WHOLE_BLEND */
	double weight;
	double accuracy;
	double error;
	double standard_error;
	int32_t tested;
} FitRow;

typedef VECTOR(FitRow) FitRows;

/* Agresti and Coull's, which is not 0 after a few right answers. */
static inline double
accuracy_standard_error(double correct, double tested)
{
	double shrunk = (correct + 2) / (tested + 4);

	return sqrt(shrunk * (1 - shrunk) / (tested + 4));
}

#endif
