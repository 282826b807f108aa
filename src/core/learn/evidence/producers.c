/*
 * producers.c
 *	  The table of the producers of evidence.
 */
#include "core/learn/evidence/producer.h"

/* In the order in which qdsfm_last_fit() shows their kinds. */
const Producer *const producers[] = {
	&spread_producer,	  &clique_producer, &membership_producer, &vote_producer, &nearest_producer,
	&attributes_producer, &joint_producer,	&means_producer,	  NULL,
};

bool
accepts_classes(const Dataset *dataset, int kind)
{
	(void) kind;
	return answers_are_classes(&dataset->answers);
}

bool
accepts_classes_on_plain_edges(const Dataset *dataset, int kind)
{
	return accepts_classes(dataset, kind) && has_plain_edges(dataset);
}
