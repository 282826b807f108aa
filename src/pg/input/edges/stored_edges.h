/*
 * stored_edges.h
 *	  Read a stored hypergraph straight from its tables.
 */
#ifndef QDSFM_STORED_EDGES_H
#define QDSFM_STORED_EDGES_H

#include "core/base/host.h"
#include "pg/input/input.h"

/*
 * Give the reader rows that mean the same as those of the input.  Returns false, having given none,
 * unless that names a stored hypergraph which allows it.
 */
extern bool stored_edges_scan(Host *host, const char *input, const InputReader *reader,
							  void *state);

#endif
