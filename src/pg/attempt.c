/*
 * attempt.c
 *	  Run a step that may fail harmlessly.
 */
#include "pg/compat.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "pg/attempt.h"

static bool
is_about_data_or_sql(int sqlstate)
{
	switch (ERRCODE_TO_CATEGORY(sqlstate))
	{
		case ERRCODE_DATA_EXCEPTION:
		case ERRCODE_FEATURE_NOT_SUPPORTED:
		case ERRCODE_INVALID_SCHEMA_NAME:
		case ERRCODE_SYNTAX_ERROR_OR_ACCESS_RULE_VIOLATION:
			return true;
		default:
			return false;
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
	if (!is_about_data_or_sql(error->sqlerrcode))
		ReThrowError(error);
	FreeErrorData(error);
	return false;
}
