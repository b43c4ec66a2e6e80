/*
 * fallback.h
 *		The plain query of fast_match(), run as the caller under the active snapshot.
 */
#ifndef FAST_FALLBACK_H
#define FAST_FALLBACK_H

#include "pg/match/request.h"

/* Whether a plan may use fast indexes. */
typedef enum FastScanUse
{
	FAST_SCAN_AS_SET, /* as fast_index.enable_scan says */
	FAST_SCAN_NEVER,
	FAST_SCAN_IF_CHEAPER,
	FAST_SCAN_ALWAYS,
} FastScanUse;

/* For the planner: anything but the first while one of these queries is being run. */
extern FastScanUse fast_scan_use(void);

/* `place_type` is that of the request's place. */
extern char *fast_plain_query_text(const FastIndex *index, Oid place_type);

/* Adds the table's whole answer. */
extern void fast_run_plain_query(const FastIndex *index, const char *text, Oid place_type,
                                 const FastRequest *request, FastScanUse use, FastIds *answer);

#endif
