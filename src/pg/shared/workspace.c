/*
 * workspace.c
 *		This process's use of the core.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "pg/shared/workspace.h"

FastWorkspace *
fast_workspace(void)
{
	static FastWorkspace *workspace = NULL;

	if (workspace == NULL && (workspace = fast_workspace_create()) == NULL)
		fast_checked(FAST_NO_MEMORY);
	return workspace;
}

FastStatus
fast_checked(FastStatus status)
{
	if (status == FAST_NO_MEMORY)
		ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
		                errdetail("fast_index could not allocate process-local memory.")));
	return status;
}

const volatile sig_atomic_t *
fast_interrupt_flag(bool before)
{
	if (!INTERRUPTS_CAN_BE_PROCESSED())
		return NULL;
	return before ? &QueryCancelPending : &InterruptPending;
}
