/*
 * unvouched.h
 *		Making up for an index's missing pages in what a probe finds.
 */
#ifndef FAST_UNVOUCHED_H
#define FAST_UNVOUCHED_H

#include "pg/catalog/index.h"

/* A reason, if reading a locked slot's missing pages is likely to be slower than another plan. */
extern FastReason fast_lacks_too_much(FastSlot *slot);

/*
 * Replaces the candidates on the missing pages with one, wholly in doubt, for each chain that starts
 * there. All matches must be candidates. The new array lasts until the next call, or the end of the
 * transaction.
 */
extern void fast_add_missing_rows(Oid relid, const FastPageSet *missing, bool by_chain,
                                  FastMatches *matches);

#endif
