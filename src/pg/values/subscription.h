/*
 * subscription.h
 *		A row's keys as the core takes them.
 */
#ifndef FAST_SUBSCRIPTION_H
#define FAST_SUBSCRIPTION_H

#include "pg/values/row.h"

/* The core's clock is the expiry key's rank, on which infinity comes just before FAST_NEVER. */
extern int64 fast_expiry_of(const FastIndex *index, const FastValues *values);

/* The latest expiry of this type that no session takes to be ahead of the time, or of its date. */
extern int64 fast_expired_by(Oid type, TimestampTz time);

extern double fast_number_as_double(Oid type, Datum value);

/* The result is in the current memory context. If `strict`, a row past the limits is an error. */
extern void fast_describe_row(const FastIndex *index, const FastValues *values, bool strict,
                              FastSubscription *subscription);

/* FAST_NO_SRID if it has no region. */
extern int32 fast_srid_of(const FastSubscription *subscription);

/* Prepares subscriptions in the workspace, and returns a fault if any has one. */
extern FastStatus fast_prepare(const FastIndex *index, const FastSubscription *subscriptions,
                               int count);

/*
 * Describes and prepares one row, and returns its SRID. If `strict`, a row that should not be stored
 * raises an error; otherwise it is prepared so that the plain query's tests decide.
 */
extern int32 fast_prepare_row(const FastReader *reader, const FastValues *values,
                              TransactionId stamp, bool strict);

/*
 * Prepares an entry that is a candidate for every post, for a row whose keys cannot be used. A
 * placeholder is replaced once the row is known to be live.
 */
extern void fast_prepare_stand_in(const FastIndex *index, FastKey key, bool placeholder);

/*
 * The SRID, other than `except`, of some current row of the index; or FAST_NO_SRID. It may read the
 * whole table.
 */
extern int32 fast_find_srid(Relation rel, FastIndex *index, int32 except);

/* Raises the error for a region of a second SRID. */
extern void fast_refuse_mixed_srid(Relation rel, int32 srid, int32 others);

#endif
