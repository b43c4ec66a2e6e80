/*
 * hits.h
 *		Probing a FastIndexScan's indexes for one post.
 */
#ifndef FAST_HITS_H
#define FAST_HITS_H

#include "pg/plan/scan_state.h"

extern void fast_begin_arguments(FastScanState *state, List *expressions);

/* Evaluates the arguments and fills in the ids and hits; or returns why the fall-back must run. */
extern FastReason fast_find_hits(FastScanState *state);

#endif
