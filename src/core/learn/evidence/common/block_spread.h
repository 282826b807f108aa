/*
 * block_spread.h
 *	  Spread the labels of a block of classes, until the scores are good enough to blend.
 */
#ifndef QDSFM_BLOCK_SPREAD_H
#define QDSFM_BLOCK_SPREAD_H

#include "core/learn/evidence/producer.h"
#include "core/solve/lanes/lane_solver.h"

/* Each of these lists has a second producer, for what its first cannot take. */
enum
{
	SPREAD,
	EDGE_VOTE
};

extern const Kind spread_kinds[];

enum
{
	UNBALANCED,
	BALANCED
};

extern const Kind clique_kinds[];

/* The state of a producer that does so.  Its x is held as a multiple of the unit. */
typedef struct BlockSpread
{
	LabelSolver *solver;
	LabelSettings settings; /* with nothing unset */
	Precision precision;	/* for spread_labels() */
	double unit;
	LaneSolver *lanes; /* NULL if the classes are solved one by one, by spread_labels() */

	/* Deliver a lane's parts, given those of its x in job->part, and that x to work in. */
	void (*explain_lane)(const Job *job, int lane, double *x);
} BlockSpread;

/* These targets sum to 1 in each component, so its scores are multiplied by its count of labels. */
static inline bool
is_scaled_by_component(Targets targets)
{
	return targets == TARGETS_BALANCED || targets == TARGETS_SHARE;
}

/* For a Producer.  "multiple" is about how many times larger the scores will be than x. */
extern int64_t block_spread_bytes(const EvidencePlan *plan, SolverSettings solver,
								  LabelSettings settings);
extern void block_spread_create(Supply *supply, SolverSettings solver, BlockSpread state,
								double multiple);
extern void *block_spread_create_scratch(const Supply *supply);
extern void block_spread_prepare(const Job *job, Host *scope, Columns columns);
extern void block_spread_explain(const Job *job);

/*
 * Leave x in the space, and the counts in the worker.  If asked, also leave in its value
 * the READOUT_EDGE_VOTE of x, but 0 for a vertex in no edge.
 */
extern void block_spread_run(const Job *job, bool with_votes);

/* Scores are multiplied by the count of the labels in their component, over one of these. */
typedef enum ComponentScale
{
	PER_LABEL,		   /* all the dataset's labels */
	ROOT_PER_LABEL,	   /* the same, and then take the root */
	PER_LABEL_OF_CLASS /* those of the class in the component */
} ComponentScale;

extern void scale_by_component(const Job *job, Lanes *score, ComponentScale scale);

/* Divide by each class's share of the labels: in the component or, for candidates, of all. */
extern void balance_classes(const Job *job, Lanes *score);

/* In explain_lane(): multiply x and its parts by the component's labels, perhaps per class. */
extern void scale_parts_by_component(const Job *job, int lane, double *x, bool by_class);

#endif
