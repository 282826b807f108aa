/*
 * progress.h
 *	  Tell other connections, and on request the client, how far the running call has got.
 *
 * Everything here is about the innermost running call.
 */
#ifndef QDSFM_PROGRESS_H
#define QDSFM_PROGRESS_H

#include "datatype/timestamp.h"

#include "core/base/host.h"

typedef enum Phase
{
	PHASE_NONE, /* a call that has read no input is not worth showing */
	PHASE_LOADING,
	PHASE_PREPARING,
	PHASE_SOLVING,
	PHASE_RETURNING
} Phase;

#define FUNCTION_PREFIX "qdsfm_"

/* What other connections see.  It is copied into the last of the backend's progress slots. */
typedef struct Progress
{
	char function[16]; /* without the prefix; not terminated if it fills the field */
	TimestampTz started;
	int64 phase;
	int64 rows_loaded;
	int64 solves_done;
	int64 epoch;
	double gap; /* negative if not known */
	double target;
	int64 mark; /* tells our numbers from what another command left behind */
} Progress;

/* A call's progress, and what its own client has been told of it. */
typedef struct CallProgress
{
	Host *host;
	const char *function;
	Progress shown;
	bool wants_notices; /* the option "progress" */
	bool notice_is_due;
	int phases_told; /* a bit per Phase that has had a notice */
	double told_ms;
} CallProgress;

extern CallProgress progress_begin(Host *host, const char *function);

/* A call has begun.  Others see the enclosing one's progress until this one's has a phase. */
extern void progress_follow(CallProgress *progress);

/* It has ended: show the enclosing one's progress again or, with NULL, none. */
extern void progress_return_to(CallProgress *progress);

/* These may send a notice. */
extern void progress_enter(Phase phase);
extern void progress_add_rows(int64 rows);

/* For the host: the first two never fail, and the third sends the notice that is due. */
extern void progress_report(Host *host, const SolveProgress *solve);
extern bool progress_notice_is_due(void);
extern void progress_send_notice(void);

/* Decode the progress slots of the backend with this pid.  Returns false if it runs no call. */
extern bool progress_from_slots(const int64 *slots, int pid, Progress *progress);
extern const char *phase_name(int64 phase);

#endif
