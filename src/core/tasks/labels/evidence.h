/*
 * evidence.h
 *	  The kinds of evidence for a class, each of which gives every vertex a score.
 */
#ifndef QDSFM_EVIDENCE_H
#define QDSFM_EVIDENCE_H

#include "core/tasks/labels/softmax.h"
#include "core/tasks/labels/spread.h"

/* Users store the names of these, so a kind may be added but never changed. */
typedef enum EvidenceKind
{
	EVIDENCE_SPREAD,			/* x, from the solve that the settings describe */
	EVIDENCE_EDGE_MEAN,			/* that solve's READOUT_EDGE_MEAN */
	EVIDENCE_CLIQUE_UNBALANCED, /* x in the clique model, with every label counting equally */
	EVIDENCE_CLIQUE,			/* the same with every class counting equally */
	EVIDENCE_MEMBERSHIP,		/* a regression on the edges that a vertex is in */
	EVIDENCE_VOTE,				/* the labels of the other members of those edges */
	EVIDENCE_NEAREST,			/* 1 for the class of the nearest label */
	EVIDENCE_KINDS
} EvidenceKind;

typedef struct EvidenceTraits
{
	const char *name;
	double power; /* see evidence_factor() */
	WeightPrior prior;
} EvidenceTraits;

extern const EvidenceTraits evidence_traits[EVIDENCE_KINDS];

/* The means to gather evidence on one graph. */
typedef struct Evidence
{
	Host *host;
	LabelSolver *solver;
	LabelSettings settings; /* of the spread, with nothing unset */
	LabelSolver *clique;	/* made when first needed */
	int count;
	EvidenceKind kinds[EVIDENCE_KINDS]; /* those in use, in increasing order */
} Evidence;

/* One kind's scores for one class.  The arrays last only for the visit. */
typedef struct ClassEvidence
{
	int position; /* of the kind, among those in use */
	int32_t class_id;
	const double *score;

	/* What each edge adds to each member's score, indexed like the members.  May be NULL. */
	const double *part;
} ClassEvidence;

/* What evidence is drawn from. */
typedef struct KnownLabels
{
	const Labels *labels;
	const int32_t *nearest; /* as nearest_labels() */

	/* These and any that are held out.  A vertex never votes for itself, so the vote uses all. */
	const Labels *voters;
} KnownLabels;

typedef struct EvidenceQuery
{
	KnownLabels known;
	int32_t first_class; /* if there are two classes, ask for both at once */
	int32_t end_class;
	bool with_parts; /* the graph must hold its edges */

	/* Each class meets the kinds in increasing order, and each kind the classes. */
	void (*visit)(void *state, const ClassEvidence *evidence);
	void *state;
} EvidenceQuery;

/* Can this kind take the graph's edges? */
extern bool evidence_is_available(const LabelSolver *solver, EvidenceKind kind);

/* It uses every kind that is available. */
extern Evidence *evidence_create(Host *host, LabelSolver *solver, LabelSettings settings);

/* Stop using the kinds of weight 0, except the spread, whose gap is the one reported. */
extern void evidence_keep_weighted(Evidence *evidence, const double *weights);

/* An upper bound on the memory that gathering without parts adds to what the solver holds now. */
extern int64_t evidence_estimate_bytes(const LabelSolver *solver, const Labels *labels);

/* The total gains the spread's objective and gap, and the status of every solve. */
extern void evidence_gather(Evidence *evidence, const EvidenceQuery *query, SolveLog *log,
							Outcome *total);

/* The mean of one kind's scores at a vertex, and the sum of their squared distances from it. */
typedef struct Moments
{
	double mean;
	double squares;
} Moments;

/* Welford's update.  All zeros is the start, and classes must come in order. */
static inline void
moments_add(Moments *moments, int32_t class_id, double score)
{
	double distance = score - moments->mean;

	moments->mean += distance / (class_id + 1);
	moments->squares += distance * (score - moments->mean);
}

/*
 * The length of a vertex's scores, less their mean, says how much a kind knows about the vertex.
 * But it may span many powers of ten, and means little without the kind's scale, which is a typical
 * length.  This factor makes the length 2 r / (1 + r), where r = (length / scale)^power.  So a
 * typical length becomes 1, and no kind can make a prediction certain by its length alone.
 */
extern double evidence_factor(EvidenceKind kind, double scale, Moments moments);

/* Within these bounds on a scale, no factor can overflow. */
#define SMALLEST_SCALE 1e-120
#define LARGEST_SCALE 1e120

#endif
