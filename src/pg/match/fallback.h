/*
 * fallback.h
 *		The plain query, run as the caller under the active snapshot.
 */
#ifndef FAST_FALLBACK_H
#define FAST_FALLBACK_H

#include "pg/match/probe.h"

/* Adds the table's whole answer. */
extern void fast_plain_query(Oid relid, FastQuery *query, FastIds *answer);

/* The same, but served by whatever indexes the table's partitions have, here or on other servers. */
extern void fast_plain_query_on_shards(Oid relid, FastQuery *query, FastIds *answer);

/* Replaces ids that the index found by the rows among them that the plain query returns. */
extern void fast_plain_query_among(Oid relid, FastQuery *query, FastIds *ids);

#endif
