/*
 * id_order.h
 *	  The order of ids: integers in numeric order, followed by all other ids in byte order.
 */
#ifndef QDSFM_ID_ORDER_H
#define QDSFM_ID_ORDER_H

#include "core/base/host.h"
#include "pg/input/values.h"

extern int compare_ids(Id a, Id b);

/* The positions of the ids, in order.  *negatives counts the integers below zero. */
extern int32 *order_ids(Host *host, IdList ids, int32 count, int32 *negatives);

#endif
