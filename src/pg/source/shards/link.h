/*
 * link.h
 *	  A connection to one shard's server, through dblink.
 */
#ifndef QDSFM_LINK_H
#define QDSFM_LINK_H

#include "core/base/host.h"
#include "pg/source/shards/partitions.h"

typedef struct Link Link;

/* The connection ends when the host closes, and the shard's state with it. */
extern Link *link_open(Host *host, const ShardPartition *partition);

/* Start a query of one row and one column. */
extern void link_send(Link *link, const char *query);

/* Wait, cancellably, until any of the links that are not NULL is ready.  Returns its position. */
extern int link_wait_for_any(Link **links, int count);

/* The result, as this type, in CurrentMemoryContext.  Returns false if there is no row. */
extern bool link_receive(Link *link, Oid type, Datum *result);

/* For messages: the partition and its server. */
extern char *shard_name(const ShardPartition *partition);

/* Raise the error for a reply that makes no sense. */
extern void shard_reject_reply(const ShardPartition *partition);

#endif
