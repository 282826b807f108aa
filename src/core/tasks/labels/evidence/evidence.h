/*
 * evidence.h
 *	  The means to gather evidence from some labels on one graph, within the memory at hand.
 */
#ifndef QDSFM_EVIDENCE_H
#define QDSFM_EVIDENCE_H

#include "core/base/team.h"
#include "core/tasks/labels/evidence/kinds.h"
#include "core/tasks/labels/evidence/lane_spread.h"
#include "core/tasks/labels/evidence/membership.h"
#include "core/tasks/labels/evidence/vote.h"

/* Plans differ in speed and memory.  Only "spread_in_lanes" changes the scores, and only a little.
 */
typedef struct EvidencePlan
{
	int threads;
	bool spread_in_lanes;
	bool clique_in_lanes;
} EvidencePlan;

/* What one thread works with. */
typedef struct EvidenceThread
{
	LaneSpace space;
	SpreadScratch scratch;
	LaneSolve spread; /* large, so a thread has one only once there is a block for it */
	LaneSolve clique;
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

	Team *team; /* NULL for one thread */
	int thread_count;
	EvidenceThread *threads;
	int64_t later_bytes; /* the most that gathering may still allocate */
} Evidence;

/*
 * Find the quickest plan that leaves "reserved" bytes free.  If none does, return false, with the
 * plan that needs least.
 */
extern bool evidence_plan(const LabelSolver *solver, const Labels *labels, LabelSettings settings,
						  int64_t reserved, EvidencePlan *plan);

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

/* Get ready for so many blocks of these sets. */
extern void evidence_prepare(Evidence *evidence, const LabelSet *sets, int set_count,
							 int64_t blocks);

#endif
