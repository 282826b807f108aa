/*
 * embed.h
 *	  A vector for each vertex, such that near vertices point the same way.
 */
#ifndef QDSFM_EMBED_H
#define QDSFM_EMBED_H

#include "core/graph/graph.h"
#include "core/tasks/embed/dense.h"

/* Whitening takes time in proportion to the cube of this, however small the graph. */
#define MOST_DIMENSIONS 1024

typedef struct EmbedSettings
{
	int dimensions;
	int64_t seed;
	SimdLevel simd;
	int threads;
} EmbedSettings;

typedef struct Embedding
{
	Matrix vectors;	  /* a row per vertex, of length 1 */
	bool *has_vector; /* false for a vertex in no edge */
	int steps;
} Embedding;

/*
 * Each vertex's hash gives it a random vector to start from.  If those stay the same, a small
 * change of the edges moves the vectors little.  Direction is ignored.  The threads change no bit.
 */
extern Embedding embed_vertices(Host *host, Graph *graph, const uint32_t *hash,
								const EmbedSettings *settings);

#endif
