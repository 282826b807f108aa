/*
 * producers.c
 *	  The table of the producers of evidence.
 */
#include "core/learn/evidence/producer.h"

extern const Producer spread_producer;
extern const Producer clique_producer;
extern const Producer membership_producer;
extern const Producer vote_producer;
extern const Producer nearest_producer;
extern const Producer attributes_producer;
extern const Producer joint_producer;
extern const Producer means_producer;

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
