/*
 * from_attributes.h
 *	  Predict a class from each row's attributes, and even the scores out along the edges.
 */
#ifndef QDSFM_FROM_ATTRIBUTES_H
#define QDSFM_FROM_ATTRIBUTES_H

#include "core/solve/lanes/lane_space.h"
#include "core/tasks/attributes/ridge.h"
#include "core/tasks/labels/evidence/block.h"

typedef struct AttributeSource
{
	const Attributes *attributes;
	const Labels *labels;
	RowList labelled;

	/* NULL if there is no smoothing. */
	const EdgeStrips *edges;
	float *edge_share; /* per vertex: 1 over its edges' total weight, or 0 if it has none */
} AttributeSource;

/* Prepare for these labels, and any sets of them. */
extern AttributeSource attribute_source_create(Host *host, Graph *graph,
											   const Attributes *attributes, const Labels *labels,
											   bool smooths);

/* As find_weights(), from a set of the labels alone. */
extern double *weigh_by_labels(Host *host, const Attributes *attributes, const Labels *set);

/* Regress on each set's labels, or on its guesses, and leave the scores in space->x. */
extern void regress_on_labels(const AttributeSource *source, Ridge *ridge, LaneSpace *space,
							  const Block *block);
extern void regress_on_guesses(const AttributeSource *source, Ridge *ridge, LaneSpace *space,
							   const Block *block);

/* Smooth space->x into space->value. */
extern void smooth_scores(const AttributeSource *source, LaneSpace *space);

#endif
