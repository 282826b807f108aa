/*
 * progress.c
 *	  Tell other connections, and on request the client, how far the running call has got.
 *
 * Every backend has twenty progress slots in shared memory, so this needs no preloading.  We use
 * the last ten without claiming them, which leaves COPY its own.  The other commands that report
 * progress use more, and while one does we keep out.
 */
#include "pg/runtime/compat.h"

#include "lib/ilist.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"
#include "utils/backend_status.h"
#include "utils/timestamp.h"

#include "pg/runtime/progress.h"

#define SLOT_COUNT ((int) (sizeof(Progress) / sizeof(int64)))
#define FIRST_SLOT (PGSTAT_NUM_PROGRESS_PARAM - SLOT_COUNT)

/* "qdsf" in ASCII, then the pid. */
#define MARK(pid) (INT64CONST(0x71647366) << 32 | (pid))

#define NOTICE_INTERVAL_MS 2000

typedef struct RunningCall
{
	dlist_node link;
	Host *host;
	const char *function;
	Progress shown;

	bool wants_notices;
	bool notice_is_due;
	int phases_told; /* a bit each */
	double told_ms;
} RunningCall;

/* Innermost first. */
static dlist_head running_calls = DLIST_STATIC_INIT(running_calls);

static inline RunningCall *
current_call(void)
{
	return dlist_is_empty(&running_calls) ? NULL
										  : dlist_head_element(RunningCall, link, &running_calls);
}

static void
publish(const Progress *progress)
{
	int index[SLOT_COUNT];
	int64 values[SLOT_COUNT];

	if (MyBEEntry == NULL || (MyBEEntry->st_progress_command != PROGRESS_COMMAND_INVALID &&
							  MyBEEntry->st_progress_command != PROGRESS_COMMAND_COPY))
		return;
	for (int i = 0; i < SLOT_COUNT; i++)
		index[i] = FIRST_SLOT + i;
	memcpy(values, progress, sizeof(values));
	pgstat_progress_update_multi_param(SLOT_COUNT, index, values);
}

/* This also runs when an error ends the call, since the slots would otherwise stay as they are. */
static void
end_call(void *call)
{
	dlist_delete(&((RunningCall *) call)->link);
	publish(current_call() != NULL ? &current_call()->shown : &(Progress){.mark = 0});
}

void
progress_begin(Host *host, const char *function)
{
	RunningCall *call = NEW_ZEROED(host, RunningCall, 1);
	const char *name = function + strlen(FUNCTION_PREFIX);

	call->host = host;
	call->function = function;
	call->shown = (Progress){.started = GetCurrentTimestamp(), .gap = -1, .mark = MARK(MyProcPid)};
	memcpy(call->shown.function, name, Min(strlen(name), sizeof(call->shown.function)));
	host->before_close(host, end_call, call);
	dlist_push_head(&running_calls, &call->link);
}

bool *
progress_option(void)
{
	return &current_call()->wants_notices;
}

/* Each phase is told once when it first begins, and otherwise the clock decides. */
static void
update(RunningCall *call, Phase phase)
{
	call->shown.phase = phase;
	publish(&call->shown);
	call->notice_is_due =
		call->wants_notices && ((call->phases_told >> phase & 1) == 0 ||
								call->host->now_ms() - call->told_ms >= NOTICE_INTERVAL_MS);
}

void
progress_enter(Phase phase)
{
	RunningCall *call = current_call();

	if (call == NULL || call->shown.phase == phase ||
		(call->shown.phase == PHASE_NONE && phase != PHASE_LOADING))
		return;
	update(call, phase);
	progress_send_notice();
}

void
progress_add_rows(int64 rows)
{
	RunningCall *call = current_call();

	if (call == NULL)
		return;
	call->shown.rows_loaded += rows;
	update(call, PHASE_LOADING);
	progress_send_notice();
}

void
progress_report(const SolveProgress *solve)
{
	RunningCall *call = current_call();

	call->shown.solves_done += solve->finished;
	if (solve->finished == 0)
	{
		call->shown.epoch = solve->epoch;
		call->shown.gap = solve->gap;
		call->shown.target = solve->target;
	}
	update(call, PHASE_SOLVING);
}

bool
progress_notice_is_due(void)
{
	return current_call() != NULL && current_call()->notice_is_due;
}

void
progress_send_notice(void)
{
	RunningCall *call = current_call();

	if (!progress_notice_is_due())
		return;

	const Progress *shown = &call->shown;
	char gap[64] = "";

	call->notice_is_due = false;
	call->phases_told |= 1 << shown->phase;
	call->told_ms = call->host->now_ms();
	if (shown->gap >= 0)
		snprintf(gap, sizeof(gap), ", gap %.2g, target %.2g", shown->gap, shown->target);
	if (shown->phase == PHASE_SOLVING)
		ereport(NOTICE,
				errmsg("%s: solving; solves done %lld, epoch %lld%s", call->function,
					   (long long) shown->solves_done, (long long) shown->epoch, gap),
				errhidecontext(true));
	else
		ereport(NOTICE,
				errmsg("%s: %s; rows loaded %lld", call->function, phase_name(shown->phase),
					   (long long) shown->rows_loaded),
				errhidecontext(true));
}

bool
progress_from_slots(const int64 *slots, int pid, Progress *progress)
{
	memcpy(progress, slots + FIRST_SLOT, sizeof(Progress));
	return progress->mark == MARK(pid) && progress->phase > PHASE_NONE &&
		   progress->phase <= PHASE_RETURNING;
}

const char *
phase_name(int64 phase)
{
	static const char *const names[] = {
		[PHASE_LOADING] = "loading",
		[PHASE_PREPARING] = "preparing",
		[PHASE_SOLVING] = "solving",
		[PHASE_RETURNING] = "returning rows",
	};

	return names[phase];
}
