/*
 * candidates.h
 *	  The few classes that are worth scoring at each vertex, when there are many.
 */
#ifndef QDSFM_CANDIDATES_H
#define QDSFM_CANDIDATES_H

#include "core/base/lanes.h"
#include "core/learn/answers.h"

/* One for each lane, so that a Lanes holds all of a vertex's scores. */
#define CANDIDATES LANE_COUNT

/* A shard makes room for every class that a request names, and so needs a limit. */
#define MOST_CLASSES_IN_SHARDS 1000000

typedef struct ClassList
{
	int32_t class_id[CANDIDATES];
} ClassList;

/* Those that one training set suggests. */
typedef struct Candidates
{
	int32_t vertices;
	int32_t classes;

	/* Per vertex: distinct classes, the likeliest first, and how many of them are close to it. */
	ClassList *of;
	uint8_t *close;

	int32_t *commonest; /* all the classes, by their count of answers */
} Candidates;

/* The lane that holds a class, or CANDIDATES if none does. */
static inline int
lane_of_class(const ClassList *list, int32_t class_id)
{
	int found = CANDIDATES;

	for (int lane = 0; lane < CANDIDATES; lane++)
		found = list->class_id[lane] == class_id ? lane : found;
	return found;
}

/* Class k is a candidate at the vertices from vertex[start[k]] up to vertex[start[k + 1]]. */
typedef struct Regions
{
	int64_t *start;
	int32_t *vertex;
} Regions;

/* Each region's vertices increase. */
extern Regions candidate_regions(Host *host, const Candidates *candidates, bool only_close);

#endif
