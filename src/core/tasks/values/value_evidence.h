/*
 * value_evidence.h
 *	  Gather every kind of evidence about each output in turn.
 */
#ifndef QDSFM_VALUE_EVIDENCE_H
#define QDSFM_VALUE_EVIDENCE_H

#include "core/tasks/values/value_folds.h"

extern const char *const value_kind_names[VALUE_KINDS];

/* A blend's weights before it is fitted: for the rows in an edge, and for those in none. */
extern const double usual_value_weights[2][VALUE_KINDS];

/* All that is known of one output.  It lasts only for the visit. */
typedef struct OutputEvidence
{
	const ValueTask *task;
	const ValueFolds *folds;
	const double *degree;
	int32_t output;
	double mean;
	int first_lane;
	Lanes *const *score; /* by kind, then row; NULL for a kind that is not available */
} OutputEvidence;

/* A row, and the set of answers that it is to be predicted from. */
typedef struct Subject
{
	int32_t row;
	int set;
} Subject;

static inline Subject
held_out_subject(const OutputEvidence *evidence, int32_t answer)
{
	return (Subject){evidence->task->answers->row[answer], evidence->folds->lacked_by[answer]};
}

static inline bool
subject_is_edgeless(const OutputEvidence *evidence, Subject subject)
{
	return evidence->degree[evidence->task->attributes->vertex_of[subject.row]] == 0;
}

/* In the blend for rows in no edge, only the attributes count. */
static inline double
subject_score(const OutputEvidence *evidence, Subject subject, int kind, bool edgeless)
{
	if (evidence->score[kind] == NULL || (edgeless && kind != BY_ATTRIBUTES))
		return 0;
	return LANE(evidence->score[kind][subject.row], evidence->first_lane + subject.set);
}

/* An example is one of the tested answers. */
static inline Subject
example_subject(const OutputEvidence *evidence, int32_t example)
{
	return held_out_subject(evidence, evidence->folds->answer[example]);
}

/* Any row can show how well its attributes alone predict it. */
static inline bool
is_example_for(const OutputEvidence *evidence, int32_t example, bool edgeless)
{
	return edgeless || !subject_is_edgeless(evidence, example_subject(evidence, example));
}

/* What one kind predicts by itself.  Residuals are nothing without what they are left over from. */
static inline double
score_alone(const OutputEvidence *evidence, Subject subject, int kind)
{
	return subject_score(evidence, subject, kind, false) +
		   (kind == BY_RESIDUALS ? subject_score(evidence, subject, BY_ATTRIBUTES, false) : 0);
}

/* Call for each row that is to be predicted. */
extern void visit_subjects(const OutputEvidence *evidence,
						   void (*visit)(void *state, const OutputEvidence *evidence,
										 Subject subject),
						   void *state);

/* The same attributes and one more, which weighs as much as they all do: the set of edges. */
extern Attributes add_memberships(Host *host, const Attributes *attributes,
								  const Hypergraph *graph);

/* Visit the outputs in order, on the calling thread. */
extern void gather_value_evidence(const ValueTask *task, const ValueFolds *folds,
								  void (*visit)(void *state, const OutputEvidence *evidence),
								  void *state);

#endif
