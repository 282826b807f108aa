/*
 * backend_shard.h
 *	  A shard whose edges this backend holds.  Its requests and replies are byte strings.
 */
#ifndef QDSFM_BACKEND_SHARD_H
#define QDSFM_BACKEND_SHARD_H

#include "pg/input/request.h"

typedef struct BackendShard BackendShard;

/*
 * A foreign shard is loaded with a random number, its ticket, and every request to it begins with
 * that int64.  Otherwise a pooler that shares out backends could have another shard answer.
 */
#define TICKET_BITS 46 /* so that it has at most 15 digits, which JSON numbers keep */
extern const OptionSpec ticket_option[];

/* Every reply begins with the shard's peak memory so far. */
#define REPLY_PREFIX sizeof(int64)

/* Load edges into the host, with the request's options. */
extern BackendShard *backend_shard_load(Host *host, const Request *request, EdgeFeed feed,
										int encoding, bytea **vertex_list);

extern bytea *backend_shard_answer(BackendShard *shard, const void *request, Size size);

/* The library's version and byte order.  Servers can exchange messages only if these match. */
#ifdef WORDS_BIGENDIAN
#define SHARD_VERSION QDSFM_VERSION " (big-endian)"
#else
#define SHARD_VERSION QDSFM_VERSION
#endif

#endif
