/*
 * waves.h
 *	  Search from many vertices at once, in a network whose steps all have one length.
 */
#ifndef QDSFM_WAVES_H
#define QDSFM_WAVES_H

#include "core/tasks/centrality/network.h"

#define WAVE_SOURCES 256

/* One thread's memory for it. */
typedef struct Wave Wave;

/* Its searches call only thread_host. */
extern Wave *wave_create(Host *host, Host *thread_host, const Network *network);

/* About what that takes. */
extern int64_t wave_bytes(const Network *network);

/* To each vertex's sum, add 1 / its distance from each of up to WAVE_SOURCES other vertices. */
extern void wave_add_nearness(Wave *wave, const NodeId *sources, int count, double *sums);

#endif
