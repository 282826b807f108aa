/*
 * crowds.h
 *	  The main groups in each edge that is too large to look through for each of its members.
 */
#ifndef QDSFM_CROWDS_H
#define QDSFM_CROWDS_H

#include "core/tasks/communities/level.h"

#define MAIN_GROUPS 16

/* One large edge. */
typedef struct Crowd
{
	int32_t edge;
	int32_t moves; /* of its members, since the last survey */
	int32_t count;
	int32_t group[MAIN_GROUPS];
	int32_t vertices[MAIN_GROUPS]; /* of the edge, in each of those */
} Crowd;

typedef struct Crowds
{
	const Level *level;
	int32_t count;
	Crowd *crowd; /* in the order of their edges */

	/* Per node: its tie to its own group through the edges in which that is not a main one. */
	float *other_tie;

	/* Per group, for the survey. */
	int32_t *vertices;
	int32_t *met;
	uint64_t salt;
} Crowds;

extern Crowds crowds_create(Host *host, const Level *level, Random *random);

/* Find the main groups anew.  If given, "awake" is set for the members of edges in much flux. */
extern void crowds_survey(Host *host, Crowds *crowds, const int32_t *group_of, bool *awake);

/* Keep the counts up to date, when so many of the edge's vertices change groups. */
static inline void
crowd_move(Crowd *crowd, int32_t vertices, int32_t from, int32_t to)
{
	crowd->moves++;
	for (int i = 0; i < MAIN_GROUPS; i++)
		crowd->vertices[i] += vertices * ((crowd->group[i] == to) - (crowd->group[i] == from));
}

#endif
