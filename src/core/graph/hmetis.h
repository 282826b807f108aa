/*
 * hmetis.h
 *	  A streaming reader of the hMETIS hypergraph format.
 *
 * The header is "edges vertices [format]".  A line per edge follows, with its weight first if the
 * format is 1 or 11, and then its members, numbered from 1.  If the format is 10 or 11, a line per
 * vertex gives its weight.  Comments run from % to the end of the line.
 *
 * The reader allocates nothing, so no header can make it use memory.
 */
#ifndef QDSFM_HMETIS_H
#define QDSFM_HMETIS_H

#include "core/base/host.h"

/* Up to here, a double holds every whole number. */
#define HMETIS_MAX_WEIGHT (INT64_C(1) << 53)
#define HMETIS_MAX_COUNT INT32_MAX

typedef enum HmetisKind
{
	HMETIS_HEADER, /* the reader's counts and flags are now set */
	HMETIS_EDGE,   /* edge and weight; its members come next */
	HMETIS_MEMBER, /* edge and vertex; a line may repeat a member */
	HMETIS_VERTEX, /* vertex and weight; only if the file has vertex weights */
	HMETIS_END,
	HMETIS_ERROR, /* see the reader's line and problem */
} HmetisKind;

typedef struct HmetisItem
{
	HmetisKind kind;
	int64_t edge;
	int64_t vertex;
	int64_t weight;
} HmetisItem;

typedef struct HmetisReader
{
	int64_t edges;
	int64_t vertices;
	bool has_edge_weights;
	bool has_vertex_weights;

	int64_t line;	   /* from 1 */
	char problem[240]; /* sentences in ASCII, whatever the input holds */

	/* The rest is private. */
	Host *host;
	const char *text;
	int64_t length;
	int64_t position;
	HmetisItem last;
	bool started;
	int64_t edges_read;
	int64_t vertices_read;
} HmetisReader;

/* The text need not end in a zero byte. */
extern HmetisReader hmetis_open(Host *host, const char *text, int64_t length);

/* The next item.  After HMETIS_END or HMETIS_ERROR, the same again. */
extern HmetisItem hmetis_next(HmetisReader *reader);

#endif
