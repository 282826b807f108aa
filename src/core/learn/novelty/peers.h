/*
 * peers.h
 *	  Do the rows to predict have peers among the known rows as often as held-out rows would?
 */
#ifndef QDSFM_PEERS_H
#define QDSFM_PEERS_H

#include "core/learn/novelty/nearness.h"

typedef enum Standing
{
	STANDS_UNKNOWN,
	STANDS_KNOWN,
	STANDS_LATEST /* known, and held out by a test in time */
} Standing;

typedef struct Standings
{
	int32_t rows;
	const uint8_t *of;
	Standing held_out; /* the rows that a test would predict, from those that stand as known */
} Standings;

/* Of the rows that would be held out, and of the unknown ones. */
typedef struct PeerCounts
{
	double rows;
	double with_peer;
} PeerCounts;

/* The second is 2.5 times the greatest deviation that a share can have. */
#define LEAST_GAP 0.1
#define GAP_BY_CHANCE 1.25

/* How much likelier a held-out row is to have a peer, or 0 if that is little or may be chance. */
static inline double
peer_gap(PeerCounts held_out, PeerCounts unknown)
{
	if (held_out.rows == 0 || unknown.rows == 0)
		return 0;

	double gap = held_out.with_peer / held_out.rows - unknown.with_peer / unknown.rows;

	return gap > LEAST_GAP + GAP_BY_CHANCE * sqrt(1 / held_out.rows + 1 / unknown.rows) ? gap : 0;
}

#define NO_KEY UINT32_MAX

/* A way to group the known rows.  Rows with the same key are peers. */
typedef struct Grouping
{
	uint32_t *key; /* per row */
	double gap;
	double share_new; /* of the groups: those that should be held out whole */
	int32_t groups;	  /* that have a known row */
	double largest;	  /* one's share of the known rows */
} Grouping;

extern Grouping group_by_keys(Host *host, Standings standings, uint32_t *key);

/* Are rows that share a key much nearer to each other than to those with the next key? */
extern bool keys_mark_twins(Host *host, const Nearness *nearness, const uint32_t *key);

/*
 * Group the known rows that are nearer to each other than unknown rows come to any, if that leaves
 * more than a least gap.  This may change the distance.
 */
extern Grouping group_twins(Host *host, Nearness *nearness, Standings standings, double least_gap,
							uint64_t seed, bool *lacks_room);

#endif
