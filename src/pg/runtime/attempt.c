/*
 * attempt.c
 *	  Run a step in a subtransaction, so that the caller can go on if it fails.
 */
#include "pg/runtime/compat.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "pg/runtime/attempt.h"

/* A cancel, a deadlock or a lack of resources is about the whole statement, not the one step. */
static bool
must_end_statement(int sqlstate)
{
	switch (ERRCODE_TO_CATEGORY(sqlstate))
	{
		case ERRCODE_TRANSACTION_ROLLBACK:
		case ERRCODE_INSUFFICIENT_RESOURCES:
		case ERRCODE_PROGRAM_LIMIT_EXCEEDED:
		case ERRCODE_OPERATOR_INTERVENTION:
		case ERRCODE_SYSTEM_ERROR:
		case ERRCODE_INTERNAL_ERROR:
			return true;
		default:
			return sqlstate == ERRCODE_LOCK_NOT_AVAILABLE;
	}
}

bool
attempt(void (*step)(void *state), void *state)
{
	MemoryContext caller_context = CurrentMemoryContext;
	ResourceOwner caller_owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	/* A parallel query cannot start a subtransaction, so there every error stands. */
	if (IsInParallelMode())
	{
		step(state);
		return true;
	}

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller_context);
	PG_TRY();
	{
		step(state);
		ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller_context);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller_context);
	CurrentResourceOwner = caller_owner;

	if (error == NULL)
		return true;
	if (must_end_statement(error->sqlerrcode))
		ReThrowError(error);
	FreeErrorData(error);
	return false;
}
