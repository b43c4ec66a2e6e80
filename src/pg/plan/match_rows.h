/*
 * match_rows.h
 *		How many rows a call of fast_match() or fast_match_text() will return.
 */
#ifndef FAST_MATCH_ROWS_H
#define FAST_MATCH_ROWS_H

#include "nodes/supportnodes.h"

/* Returns false if there is no telling, or the user may not know. A bad call raises no error yet. */
extern bool fast_estimate_match(SupportRequestRows *request);

#endif
