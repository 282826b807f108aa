/*
 * kinds.c
 *	  The kinds of evidence for a class, each of which gives every vertex a score.
 */
#include "core/tasks/labels/evidence/kinds.h"

/*
 * The kinds with a usual weight of 0 help where labels are many or classes uneven, and elsewhere
 * are mostly noise, so they get only the weight that the labels call for.
 */
const EvidenceTraits evidence_traits[EVIDENCE_KINDS] = {
	[EVIDENCE_SPREAD] = {"spread", true, {0.7, 0.1}},
	[EVIDENCE_EDGE_VOTE] = {"edge_vote", true, {0.7, 0.1}},
	[EVIDENCE_CLIQUE_UNBALANCED] = {"clique_unbalanced", true, {0, 0.5}},
	[EVIDENCE_CLIQUE] = {"clique", true, {0.7, 0.1}},
	[EVIDENCE_MEMBERSHIP] = {"membership", false, {0.7, 0.1}},
	[EVIDENCE_VOTE] = {"vote", false, {0, 0.5}},
	[EVIDENCE_NEAREST] = {"nearest", false, {0, 0.5}},
	[EVIDENCE_ATTRIBUTES] = {"attributes", false, {0.7, 0.1}},
	[EVIDENCE_SMOOTHED] = {"smoothed", false, {0.7, 0.1}},
	[EVIDENCE_REFITTED] = {"refitted", false, {0.7, 0.1}},
	[EVIDENCE_SELF_TRAINED] = {"self_trained", false, {0.7, 0.1}},
};

/* Floats that differ by this share of their size differ only by rounding. */
#define ROUNDING 2e-6

bool
evidence_is_available(const LabelSolver *solver, EvidenceKind kind)
{
	SolverSettings for_clique = clique_settings(solver->settings);
	const Graph *graph = solver->graph;

	switch (kind)
	{
		case EVIDENCE_CLIQUE:
		case EVIDENCE_CLIQUE_UNBALANCED:
			return graph->hypergraph != NULL && solver_settings_resolve(&for_clique, graph) == NULL;
		case EVIDENCE_MEMBERSHIP:
		case EVIDENCE_VOTE:
			return graph->hypergraph != NULL && !graph->traits.directed;
		case EVIDENCE_ATTRIBUTES:
			return solver->attributes != NULL;
		case EVIDENCE_SMOOTHED:
			return solver->attributes != NULL && evidence_is_available(solver, EVIDENCE_VOTE);
		case EVIDENCE_REFITTED:
		case EVIDENCE_SELF_TRAINED:
			/* Edges that were made from the attributes have nothing to teach them. */
			return evidence_is_available(solver, EVIDENCE_SMOOTHED) &&
				   !solver->edges_are_from_attributes;
		default:
			return true;
	}
}

double
moments_length(Moments moments, int32_t classes)
{
	double squares = moments.squares - squared(moments.sum) / classes;

	return squares > squared(ROUNDING) * moments.squares ? sqrt(squares) : 0;
}

double
evidence_factor(EvidenceKind kind, double scale, double length)
{
	if (scale == 0 || length <= SMALLEST_SCALE)
		return 0;

	double ratio = evidence_traits[kind].decays ? sqrt(sqrt(length / scale)) : length / scale;

	return 2 * ratio / ((1 + ratio) * length);
}
