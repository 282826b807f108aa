/*
 * network.h
 *	  A hypergraph laid out for many searches.
 *
 * Its nodes are the vertices, and then the edges of more than two members.  A vertex leads to the
 * edges that it is a source of, and those to their targets.  An edge of two needs no node: its
 * source leads straight to its target.  Nodes are numbered so that near ones are near in memory.
 */
#ifndef QDSFM_NETWORK_H
#define QDSFM_NETWORK_H

#include "core/tasks/paths/lengths.h"

/* Vertices and edges together may be too many for an int32_t. */
typedef uint32_t NodeId;

/* The nodes of a hypergraph's vertices and edges.  Each component's vertices are consecutive. */
typedef struct Numbering
{
	NodeId vertices;
	NodeId nodes;
	NodeId *of_vertex;
	NodeId *of_edge; /* not set for an edge of two */
	VECTOR(NodeId) component_end;
	int32_t depth; /* the most hops of a shortest chain from the middle of a component */
	double *ties;  /* per vertex of the hypergraph: the sum of 1 / length over its edges */
} Numbering;

/* Arcs and their lengths are read so many at a time, and have as many entries past their end. */
#define ARCS_AT_ONCE 8

/* Node n leads to to[start[n]] up to to[start[n + 1]]. */
typedef struct Arcs
{
	int64_t *start;
	NodeId *to;
} Arcs;

typedef struct Network
{
	NodeId vertices;
	NodeId nodes;
	int64_t incidences;
	bool directed;
	Arcs to_edges;	  /* from vertices */
	Arcs to_vertices; /* from vertices and edges */

	/* The lengths of the latter: per arc from a vertex, and per edge, from the first. */
	double *pair_length;
	double *edge_length;
	double common_length; /* 0 unless all are the same */
} Network;

extern Numbering number_nodes(Host *host, const Hypergraph *graph, LengthKind length);

/* If "backwards", targets lead to sources. */
extern Network network_create(Host *host, const Hypergraph *graph, const Numbering *numbering,
							  LengthKind length, bool backwards);

#endif
