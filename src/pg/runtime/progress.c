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

#include "pg/runtime/progress.h"

#define SLOT_COUNT ((int) (sizeof(Progress) / sizeof(int64)))
#define FIRST_SLOT (PGSTAT_NUM_PROGRESS_PARAM - SLOT_COUNT)

/* "qdsf" in ASCII, then the pid. */
#define MARK(pid) (INT64CONST(0x71647366) << 32 | (pid))

#define NOTICE_INTERVAL_MS 2000

static CallProgress *watched = NULL;

static void
publish(void)
{
	int index[SLOT_COUNT];
	int64 values[SLOT_COUNT] = {0};

	if (MyBEEntry == NULL || (MyBEEntry->st_progress_command != PROGRESS_COMMAND_INVALID &&
							  MyBEEntry->st_progress_command != PROGRESS_COMMAND_COPY))
		return;
	for (int i = 0; i < SLOT_COUNT; i++)
		index[i] = FIRST_SLOT + i;
	if (watched != NULL)
		memcpy(values, &watched->shown, sizeof(values));
	pgstat_progress_update_multi_param(SLOT_COUNT, index, values);
}

void
progress_follow(CallProgress *progress)
{
	watched = progress;
}

void
progress_return_to(CallProgress *progress)
{
	watched = progress;
	publish();
}

CallProgress
progress_begin(Host *host, const char *function)
{
	const char *name = function + strlen(FUNCTION_PREFIX);
	Progress shown = {.started = GetCurrentTimestamp(), .gap = -1, .mark = MARK(MyProcPid)};

	memcpy(shown.function, name, Min(strlen(name), sizeof(shown.function)));
	return (CallProgress){host, function, .shown = shown};
}

/* A notice is due when a phase first begins, and otherwise every NOTICE_INTERVAL_MS. */
static void
update(Phase phase)
{
	watched->shown.phase = phase;
	publish();
	watched->notice_is_due = watched->wants_notices &&
							 ((watched->phases_told >> phase & 1) == 0 ||
							  watched->host->now_ms() - watched->told_ms >= NOTICE_INTERVAL_MS);
}

void
progress_enter(Phase phase)
{
	if (watched == NULL || watched->shown.phase == phase ||
		(watched->shown.phase == PHASE_NONE && phase != PHASE_LOADING))
		return;
	update(phase);
	progress_send_notice();
}

void
progress_add_rows(int64 rows)
{
	if (watched == NULL)
		return;
	watched->shown.rows_loaded += rows;
	update(PHASE_LOADING);
	progress_send_notice();
}

void
progress_report(Host *host, const SolveProgress *solve)
{
	watched->shown.solves_done += solve->finished;
	if (solve->finished == 0)
	{
		watched->shown.epoch = solve->epoch;
		watched->shown.gap = solve->gap;
		watched->shown.target = solve->target;
	}
	update(PHASE_SOLVING);
}

bool
progress_notice_is_due(void)
{
	return watched != NULL && watched->notice_is_due;
}

void
progress_send_notice(void)
{
	if (!progress_notice_is_due())
		return;

	const Progress *shown = &watched->shown;
	char gap[64] = "";

	watched->notice_is_due = false;
	watched->phases_told |= 1 << shown->phase;
	watched->told_ms = watched->host->now_ms();
	if (shown->gap >= 0)
		snprintf(gap, sizeof(gap), ", gap %.2g, target %.2g", shown->gap, shown->target);
	if (shown->phase == PHASE_SOLVING)
		ereport(NOTICE,
				errmsg("%s: solving; solves done %lld, epoch %lld%s", watched->function,
					   (long long) shown->solves_done, (long long) shown->epoch, gap),
				errhidecontext(true));
	else
		ereport(NOTICE,
				errmsg("%s: %s; rows loaded %lld", watched->function, phase_name(shown->phase),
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
