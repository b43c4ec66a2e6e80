/*
 * row.h
 *		A table's row as a subscription.
 */
#ifndef FAST_ROW_H
#define FAST_ROW_H

#include "access/htup.h"
#include "storage/buf.h"

#include "pg/catalog/table.h"

/* The indexed columns of one row version. */
typedef struct FastValues
{
	FastKey key;
	bool complete; /* none of region, keywords and radius is null */
	bool external; /* one of them is stored out of line */
	Datum region;
	Datum keywords;
	Datum radius;
	TimestampTz expires_at;
	int64 id;
	bool id_is_null;
} FastValues;

/* Whether a locked heap has the block. It makes a system call only for one not seen before. */
extern bool fast_block_exists(Relation rel, BlockNumber block);

/* Points `tuple` at an item of a locked buffer, or returns false if the item is no tuple. */
extern bool fast_tuple_at(Relation rel, Buffer buffer, OffsetNumber offset, HeapTuple tuple);

/* Reads nothing outside the tuple, to which the values point. */
extern void fast_read_values(Relation rel, const FastTable *table, HeapTuple tuple,
                             FastValues *values);

extern double fast_radius_of(const FastTable *table, const FastValues *values);

/*
 * Gives the row as the core takes it, in the current memory context; or returns false if no post
 * can match it. If `strict`, keywords past the limits raise an error.
 */
extern bool fast_describe_row(const FastTable *table, const FastValues *values, bool strict,
                              FastSubscription *subscription);

/* Prepares subscriptions in the workspace, and returns a fault if any has one. */
extern FastStatus fast_prepare(const FastSubscription *subscriptions, int count);

/*
 * Prepares the row in the workspace, and returns false if no post can match it. Otherwise sets
 * *srid. If `strict`, a row that should not be stored raises an error; otherwise it is
 * prepared so that the plain query's tests decide.
 */
extern bool fast_prepare_row(Relation rel, const FastTable *table, const FastValues *values,
                             TransactionId stamp, bool strict, int32 *srid);

/*
 * Prepares an entry that is a candidate for every post, for a row whose region or keywords cannot
 * be used. A placeholder is replaced once the row is known to be live.
 */
extern void fast_prepare_stand_in(const FastValues *values, bool placeholder);

/*
 * The SRID, other than `except`, of some current row that a post can match; or FAST_NO_SRID. It may
 * read the whole table.
 */
extern int32 fast_find_srid(Relation rel, const FastTable *table, int32 except);

/* Raises the error for a region of a second SRID. */
extern void fast_refuse_mixed_srid(Relation rel, int32 srid, int32 others);

#endif
