/*
 * vote.c
 *	  Score a class by the labels of the other members of a vertex's edges.
 *
 * This is naive Bayes.  To the labels in each edge we add a few imagined ones, divided among the
 * classes as all labels are.  The edge votes the logarithm of how many times commoner the class is
 * in it than overall, leaving out a term that is the same for all classes.
 */
#include "core/tasks/labels/vote.h"

#define IMAGINED_LABELS 2

void
vote_scores(Host *host, const Hypergraph *graph, const Labels *labels, int32_t class_id,
			double *score, double *part)
{
	bool *in_class = NEW_ZEROED(host, bool, graph->vertices);
	double size = 0;
	int64_t work = 0;

	for (int32_t i = 0; i < labels->count; poll_at(host, i++))
		size += in_class[labels->items[i].vertex] = labels->items[i].class_id == class_id;

	double imagined = IMAGINED_LABELS * (size + 0.5) / (labels->count + 0.5 * labels->classes);

	host_clear(host, score, graph->vertices, sizeof(double));
	if (part != NULL)
		host_clear(host, part, hypergraph_incidences(graph), sizeof(double));
	for (int32_t e = 0; e < graph->edges; e++)
	{
		Term term = hypergraph_term(graph, e);
		int32_t count = 0;

		poll_after(host, &work, term.size);
		for (int32_t i = 0; i < term.size; i++)
			count += in_class[term.members[i]];
		if (count == 0)
			continue;

		/* For a member outside the class, and for one in it, which must not count itself. */
		double vote[2] = {term.weight * log1p(count / imagined),
						  count > 1 ? term.weight * log1p((count - 1) / imagined) : 0};

		for (int32_t i = 0; i < term.size; i++)
			score[term.members[i]] += vote[in_class[term.members[i]]];
		for (int32_t i = 0; part != NULL && i < term.size; i++)
			part[graph->start[e] + i] = vote[in_class[term.members[i]]];
	}
	host_release(host, in_class);
}
