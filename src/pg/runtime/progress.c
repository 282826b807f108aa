/*
 * progress.c
 *	  Tell other connections, and on request the client, how far the running call has got.
 *
 * Every backend has twenty progress slots in shared memory, so this needs no preloading.  We write
 * the last ten without starting a progress command, which leaves COPY the ones that it uses.  Other
 * commands that report progress use more slots, so while one of them runs we write nothing.
 */
#include "pg/runtime/compat.h"

#include "miscadmin.h"
#include "utils/backend_progress.h"
#include "utils/backend_status.h"
#include "utils/timestamp.h"

#include "pg/runtime/call.h"

#define SLOT_COUNT ((int) (sizeof(Progress) / sizeof(int64)))
#define FIRST_SLOT (PGSTAT_NUM_PROGRESS_PARAM - SLOT_COUNT)

/* "qdsf" in ASCII, then the pid. */
#define MARK(pid) (INT64CONST(0x71647366) << 32 | (pid))

#define NOTICE_INTERVAL_MS 2000

void
progress_publish(void)
{
	const Call *call = call_innermost();
	int index[SLOT_COUNT];
	int64 values[SLOT_COUNT] = {0};

	if (MyBEEntry == NULL || (MyBEEntry->st_progress_command != PROGRESS_COMMAND_INVALID &&
							  MyBEEntry->st_progress_command != PROGRESS_COMMAND_COPY))
		return;
	for (int i = 0; i < SLOT_COUNT; i++)
		index[i] = FIRST_SLOT + i;
	if (call != NULL)
		memcpy(values, &call->progress.shown, sizeof(values));
	pgstat_progress_update_multi_param(SLOT_COUNT, index, values);
}

CallProgress
progress_begin(const char *function)
{
	const char *name = function + strlen(FUNCTION_PREFIX);
	Progress shown = {.started = GetCurrentTimestamp(), .gap = -1, .mark = MARK(MyProcPid)};

	memcpy(shown.function, name, Min(strlen(name), sizeof(shown.function)));
	return (CallProgress){.shown = shown};
}

/* A notice is due when a phase first begins, and otherwise every NOTICE_INTERVAL_MS. */
static void
update(Call *call, Phase phase)
{
	call->progress.shown.phase = phase;
	progress_publish();
	call->progress.notice_is_due =
		call->progress.wants_notices &&
		((call->progress.phases_told >> phase & 1) == 0 ||
		 call->host->now_ms() - call->progress.told_ms >= NOTICE_INTERVAL_MS);
}

void
progress_enter(Phase phase)
{
	Call *call = call_innermost();

	if (call == NULL || call->progress.shown.phase == phase ||
		(call->progress.shown.phase == PHASE_NONE && phase != PHASE_LOADING))
		return;
	update(call, phase);
	progress_send_notice();
}

void
progress_add_rows(int64 rows)
{
	Call *call = call_innermost();

	if (call == NULL)
		return;
	call->progress.shown.rows_loaded += rows;
	update(call, PHASE_LOADING);
	progress_send_notice();
}

void
progress_report(Host *host, const SolveProgress *solve)
{
	Call *call = call_innermost();

	call->progress.shown.solves_done += solve->finished;
	if (solve->finished == 0)
	{
		call->progress.shown.epoch = solve->epoch;
		call->progress.shown.gap = solve->gap;
		call->progress.shown.target = solve->target;
	}
	update(call, PHASE_SOLVING);
}

bool
progress_notice_is_due(void)
{
	return call_innermost() != NULL && call_innermost()->progress.notice_is_due;
}

void
progress_send_notice(void)
{
	Call *call = call_innermost();

	if (!progress_notice_is_due())
		return;

	const Progress *shown = &call->progress.shown;
	char gap[64] = "";

	call->progress.notice_is_due = false;
	call->progress.phases_told |= 1 << shown->phase;
	call->progress.told_ms = call->host->now_ms();
	if (shown->gap >= 0)
		snprintf(gap, sizeof(gap), ", gap %.2g, target %.2g", shown->gap, shown->target);
	if (shown->phase == PHASE_SOLVING)
		ereport(NOTICE,
				errmsg("%s: solving; solves done %lld, epoch %lld%s", call->function->name,
					   (long long) shown->solves_done, (long long) shown->epoch, gap),
				errhidecontext(true));
	else
		ereport(NOTICE,
				errmsg("%s: %s; rows loaded %lld", call->function->name, phase_name(shown->phase),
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
