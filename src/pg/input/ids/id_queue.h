/*
 * id_queue.h
 *	  Add ids to a map many at a time, so that their cache misses overlap.
 */
#ifndef QDSFM_ID_QUEUE_H
#define QDSFM_ID_QUEUE_H

#include "pg/input/ids/id_map.h"

typedef struct IdQueue IdQueue;

/* It takes values of any type, and is quickest with the one named.  NULL may be released. */
extern IdQueue *id_queue_create(Host *host, IdMap *map, const IdType *usual_type);
extern void id_queue_release(IdQueue *queue);

/* As id_map_add_value(), but the token may be a provisional one.  */
extern int32 id_queue_add_value(IdQueue *queue, IdType *type, Datum value);

/* Until it is emptied, a full queue adds ids one at a time. */
extern bool id_queue_is_full(const IdQueue *queue);

/* Add the waiting ids to the map. */
extern void id_queue_empty(IdQueue *queue);

/*
 * After that, and before any more are added, replace the provisional tokens from *settled up to
 * "count", and move *settled there.
 */
extern void id_queue_settle(const IdQueue *queue, int32 *tokens, int64 *settled, int64 count);

#endif
