/*
 * workspace.h
 *		This process's use of the core.
 */
#ifndef FAST_WORKSPACE_H
#define FAST_WORKSPACE_H

#include "storage/itemptr.h"

#include "api/fast.h"
#include "pg/shared/compat.h"

/* This process's workspace. */
extern FastWorkspace *fast_workspace(void);

/* Raises the error for FAST_NO_MEMORY, and returns any other status. */
extern FastStatus fast_checked(FastStatus status);

/*
 * What the core is to poll during long work. Work that has been interrupted `before`, by something
 * that did not end the statement, stops only for a cancel: a periodic check must not starve it.
 */
extern const volatile sig_atomic_t *fast_interrupt_flag(bool before);

static inline FastKey
fast_key_of(ItemPointer tid)
{
	return (FastKey){ItemPointerGetBlockNumber(tid), ItemPointerGetOffsetNumber(tid)};
}

#endif
