/*
 * evidence.h
 *	  The means to gather evidence from some labels on one graph, within the memory at hand.
 */
#ifndef QDSFM_EVIDENCE_H
#define QDSFM_EVIDENCE_H

#include "core/base/team.h"
#include "core/tasks/labels/evidence/from_attributes.h"
#include "core/tasks/labels/evidence/kinds.h"
#include "core/tasks/labels/evidence/lane_spread.h"
#include "core/tasks/labels/evidence/membership.h"
#include "core/tasks/labels/evidence/vote.h"

/* Plans differ in speed and memory.  In lanes, only the kernel changes the scores. */
typedef struct EvidencePlan
{
	int threads;
	const LaneKernel *kernel;
	bool spread_in_lanes;
	bool clique_in_lanes;
	int64_t labelled_members; /* as count_labelled_members() */
} EvidencePlan;

/* What one thread works with. */
typedef struct EvidenceThread
{
	LaneSpace space;
	SpreadScratch scratch;
	LaneSolve spread; /* large, so a thread has one only once there is a block for it */
	LaneSolve clique;
	Ridge *ridge;
} EvidenceThread;

typedef struct Evidence
{
	Host *host;
	Graph *graph;
	const Labels *labels;
	int count;
	EvidenceKind kinds[EVIDENCE_KINDS]; /* those in use, in increasing order */
	double unit[EVIDENCE_KINDS];		/* by kind: its scores come as multiples of this */

	SpreadSource spread;
	SpreadSource clique;
	LabelledEdges labelled; /* for the membership and the vote */
	Membership *membership;
	AttributeSource attributes; /* all zeros if there are none */

	const LaneKernel *kernel;
	Team *team; /* NULL for one thread */
	int thread_count;
	EvidenceThread *threads;
	int64_t later_bytes; /* the most that gathering may still allocate */
} Evidence;

extern EvidencePlan evidence_quickest_plan(const LabelSolver *solver, const Labels *labels,
										   LabelSettings settings);

/* Change to the next slower plan, which needs less memory.  Returns false if there is none. */
extern bool evidence_narrow_plan(EvidencePlan *plan);

/* An upper bound on the memory that a plan adds to what the solver holds now. */
extern int64_t evidence_estimate_bytes(const LabelSolver *solver, const Labels *labels,
									   EvidencePlan plan);

/*
 * The settings are the spread's, with nothing unset.  It uses every kind that is available or, if
 * weights are given, does as evidence_keep_weighted().
 */
extern Evidence *evidence_create(Host *host, LabelSolver *solver, const Labels *labels,
								 LabelSettings settings, EvidencePlan plan, const double *weights);

/* Stop using the kinds of weight 0, except the spread, whose gap is the one reported. */
extern void evidence_keep_weighted(Evidence *evidence, const double *weights);

/* The kind's position among those in use, or -1. */
extern int evidence_position(const Evidence *evidence, EvidenceKind kind);

static inline bool
evidence_uses(const Evidence *evidence, EvidenceKind kind)
{
	return evidence_position(evidence, kind) >= 0;
}

static inline bool
evidence_uses_clique(const Evidence *evidence)
{
	return evidence_uses(evidence, EVIDENCE_CLIQUE) ||
		   evidence_uses(evidence, EVIDENCE_CLIQUE_UNBALANCED);
}

static inline bool
evidence_uses_guesses(const Evidence *evidence)
{
	return evidence_uses(evidence, EVIDENCE_REFITTED) ||
		   evidence_uses(evidence, EVIDENCE_SELF_TRAINED);
}

static inline bool
evidence_is_edgeless(const Evidence *evidence, int32_t vertex)
{
	return evidence->spread.solver->degree[vertex] == 0;
}

/* Each set must be part of the evidence's labels. */
static inline Columns
evidence_columns(const Evidence *evidence, const LabelSet *sets, int set_count)
{
	return (Columns){sets, set_count, evidence->kernel->lanes};
}

/* Get ready for so many blocks of these columns. */
extern void evidence_prepare(Evidence *evidence, Columns columns, int64_t blocks);

#endif
