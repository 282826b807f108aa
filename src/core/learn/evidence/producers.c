/*
 * producers.c
 *	  The table of the producers of evidence.
 */
#include "core/learn/evidence/producer.h"

/*
 * In the order in which qdsfm_last_fit() shows their kinds.  If two that accept a dataset have a
 * kind of the same name, the first gives it.
 */
const Producer *const producers[] = {
	&region_spread_producer,  &spread_producer,		  &clique_producer,
	&clique_by_sums_producer, &membership_producer,	  &vote_producer,
	&nearest_producer,		  &diffusion_producer,	  &attributes_producer,
	&joint_producer,		  &means_producer,		  &history_producer,
	&edge_trees_producer,	  &column_trees_producer, NULL,
};

bool
accepts_classes(const Dataset *dataset, int kind)
{
	(void) kind;
	return answers_are_classes(&dataset->answers);
}

bool
accepts_classes_by_sums(const Dataset *dataset, int kind)
{
	return accepts_classes(dataset, kind) && can_sum_edges(dataset);
}
