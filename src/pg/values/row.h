/*
 * row.h
 *		Reading an index's keys from a row version.
 *
 * Expressions and predicates are the owner's code. Whoever needs them, they are run as the table's
 * owner in a restricted operation, with a safe search_path. The caller holds no buffer's lock and no
 * slot's.
 */
#ifndef FAST_ROW_H
#define FAST_ROW_H

#include "nodes/execnodes.h"

#include "pg/catalog/index.h"

/* The included column. Only a uuid has a high half. */
typedef struct FastId
{
	int64 low;
	int64 high;
	bool isnull;
} FastId;

typedef struct FastValues
{
	FastKey key; /* the version's own, until the caller says otherwise */
	FastId id;
	NullableDatum keys[INDEX_MAX_KEYS];
} FastValues;

/*
 * The caller sets the first three fields and zeroes the rest. Functions keep caches in it, so it
 * should last no longer than a statement.
 */
typedef struct FastReader
{
	Relation rel;
	FastIndex *index;
	MemoryContext context; /* for the rest */

	TupleTableSlot *slot; /* NULL until an expression is needed */
	ExprState *predicate;
	ExprState **expressions;
	bool needs_search_path;
} FastReader;

/*
 * Returns false if the row fails the index's predicate. The values point into the tuple, or are in
 * the current memory context. Only an expression reads anything outside the tuple.
 */
extern bool fast_read_values(FastReader *reader, HeapTuple tuple, FastValues *values);

/* Whether a column that the index reads is stored out of line. */
extern bool fast_has_external(Relation rel, const FastIndex *index, HeapTuple tuple);

/* The value of one of the index's keys; null if `key` is NULL. */
static inline NullableDatum
fast_value_of(const FastIndex *index, const FastValues *values, const FastIndexKey *key)
{
	return key != NULL ? values->keys[key - index->keys] : (NullableDatum){.isnull = true};
}

#endif
