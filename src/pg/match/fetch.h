/*
 * fetch.h
 *		Asking the heap about the candidates of fast_match() that the index cannot decide.
 */
#ifndef FAST_FETCH_H
#define FAST_FETCH_H

#include "pg/match/probe.h"
#include "pg/match/request.h"
#include "pg/values/row.h"

/*
 * Adds to the answer the candidates that the snapshot sees and the plain query's tests pass. Unless
 * the post was `exact`, all are tested. The reader needs no relation.
 */
extern void fast_resolve_candidates(FastReader *reader, const FastRequest *request,
                                    Snapshot snapshot, const FastFound *found, bool exact,
                                    FastIds *answer);

#endif
