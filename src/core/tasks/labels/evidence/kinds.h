/*
 * kinds.h
 *	  The kinds of evidence for a class, each of which gives every vertex a score.
 */
#ifndef QDSFM_KINDS_H
#define QDSFM_KINDS_H

#include "core/tasks/labels/softmax.h"
#include "core/tasks/labels/spread.h"

/* Users store the names of these, so a kind may be added but never changed. */
typedef enum EvidenceKind
{
	EVIDENCE_SPREAD,			/* x, from the solve that the settings describe */
	EVIDENCE_EDGE_VOTE,			/* that solve's READOUT_EDGE_VOTE, or 0 with no edge */
	EVIDENCE_CLIQUE_UNBALANCED, /* x in the clique model, with every label counting equally */
	EVIDENCE_CLIQUE,			/* the same with every class counting equally */
	EVIDENCE_MEMBERSHIP,		/* a regression on the edges that a vertex is in */
	EVIDENCE_VOTE,				/* the labels of the other members of those edges */
	EVIDENCE_NEAREST,			/* 1 for the class of the nearest label */
	EVIDENCE_ATTRIBUTES,		/* a regression on the vertex's own attributes */
	EVIDENCE_SMOOTHED,			/* that, evened out along the edges */
	EVIDENCE_REFITTED,			/* a regression of the classes that those scores suggest */
	EVIDENCE_SELF_TRAINED,		/* that, evened out likewise */
	EVIDENCE_KINDS
} EvidenceKind;

/* The first so many need no attributes. */
#define EDGE_EVIDENCE_KINDS EVIDENCE_ATTRIBUTES

typedef struct EvidenceTraits
{
	const char *name;
	bool decays; /* its scores fall off by powers of ten with distance from the labels */
	WeightPrior prior;
} EvidenceTraits;

extern const EvidenceTraits evidence_traits[EVIDENCE_KINDS];

/* Can this kind take the graph's edges, and has it the attributes that it needs? */
extern bool evidence_is_available(const LabelSolver *solver, EvidenceKind kind);

/* An upper bound on how many are. */
static inline int
most_evidence_kinds(const LabelSolver *solver)
{
	return solver->attributes != NULL ? EVIDENCE_KINDS : EDGE_EVIDENCE_KINDS;
}

/* Does it score a vertex that is in no edge?  Smoothing only repeats the scores of such a one. */
static inline bool
evidence_needs_no_edge(EvidenceKind kind)
{
	return kind == EVIDENCE_ATTRIBUTES || kind == EVIDENCE_REFITTED;
}

/* The sums of one kind's scores at a vertex, and of their squares. */
typedef struct Moments
{
	double sum;
	double squares;
} Moments;

static inline void
moments_add(Moments *moments, double score)
{
	moments->sum += score;
	moments->squares += score * score;
}

/* The length of the scores less their mean, or 0 if they differ only by rounding. */
extern double moments_length(Moments moments, int32_t classes);

/*
 * That length says how much a kind knows about the vertex.  But it may span many powers of ten, and
 * means little without the kind's scale, which is a typical length.  This factor makes the length 2
 * r / (1 + r), where r is length / scale, or its fourth root if the kind decays.  So a typical
 * length becomes 1, and no kind can make a prediction certain by its length alone.
 */
extern double evidence_factor(EvidenceKind kind, double scale, double length);

/* Within these bounds on a scale, no factor can overflow. */
#define SMALLEST_SCALE 1e-120
#define LARGEST_SCALE 1e120

#endif
