/*
 * local_similar.h
 *	  Similar vertices for one subject, from a sample of the edges near it.
 */
#ifndef QDSFM_LOCAL_SIMILAR_H
#define QDSFM_LOCAL_SIMILAR_H

#include "core/tasks/similar/similar.h"
#include "pg/source/local/region.h"

typedef struct LocalSimilar
{
	LoadedGraph *loaded;
	Ranked *best; /* vertices of that graph */
	int32 count;
} LocalSimilar;

/*
 * Of the query, only k and discount count.  "members" are the subject's vertices, and "shares"
 * theirs of the walk.  The result is void if the lookups have become too dear.
 */
extern LocalSimilar find_similar_locally(Host *host, EdgeLookups *lookups,
										 const EdgeOptions *options, const SimilarQuery *query,
										 const GivenVertices *members, const Ranked *shares);

#endif
