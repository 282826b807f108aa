/*
 * id_order.h
 *	  The order of ids: integers in numeric order, followed by all other ids in byte order.
 */
#ifndef QDSFM_ID_ORDER_H
#define QDSFM_ID_ORDER_H

#include "pg/input/ids/id_map.h"

extern int compare_ids(Id a, Id b);

/* The positions of a map's interned ids, in order.  *negatives counts the integers below zero. */
extern int32 *order_interned(Host *host, const IdMap *map, int32 *negatives);

#endif
