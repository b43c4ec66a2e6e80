/*
 * listing.h
 *		All the fast indexes of this database, found without a lock on any table.
 */
#ifndef FAST_LISTING_H
#define FAST_LISTING_H

#include "nodes/pg_list.h"

/* An index on a table or on a partition. */
typedef struct FastListed
{
	Oid relid;
	Oid oid;        /* invalid for one that 0.1.0 defined */
	bool inherited; /* it is part of a partitioned table's */
	bool valid;
	bool fed; /* its triggers fire for every write */
} FastListed;

extern List *fast_list_indexes(void);

#endif
