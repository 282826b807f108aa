/*
 * snapshot.h
 *	  Choose the one snapshot under which a call reads all its inputs.
 */
#ifndef QDSFM_SNAPSHOT_H
#define QDSFM_SNAPSHOT_H

#include "pg/runtime/call.h"

/* Lock the tables behind the call's inputs, and make their snapshot active until the call ends. */
extern void snapshot_open_inputs(Call *call);

/* For an input that our SQL will read in a later statement: lock it, and check the snapshot. */
extern void snapshot_prepare_input(const char *argument, const char *input);

#endif
