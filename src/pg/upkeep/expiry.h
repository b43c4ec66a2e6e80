/*
 * expiry.h
 *		Up to when expired rows may be dropped.
 */
#ifndef FAST_EXPIRY_H
#define FAST_EXPIRY_H

#include "datatype/timestamp.h"

/*
 * The start of the database's oldest open transaction, or the present. It misses transactions that
 * have track_activities off, so a match checks for itself that the index has all that it needs.
 */
extern TimestampTz fast_expiry_cutoff(Oid database);

#endif
