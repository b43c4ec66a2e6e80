/*
 * table.h
 *		What a process knows of an indexed table, cached until its relcache entry is invalidated.
 */
#ifndef FAST_TABLE_H
#define FAST_TABLE_H

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"
#include "utils/relcache.h"

#include "pg/catalog/postgis.h"
#include "pg/shared/slot.h"

typedef struct FastTable
{
	Oid relid; /* the hash key */
	bool valid;

	bool defined; /* it has an index, whose columns are below */
	bool fed;     /* it is a heap, and every write to it reaches the index */
	FastHandle handle;

	Oid types[FAST_COLUMNS]; /* with domains resolved */
	FastShapeType shape;
} FastTable;

/*
 * The caller holds a lock on the relation. The pointer is good for ever, but the next call may
 * change what it points to.
 */
extern FastTable *fast_table(Oid relid);

/* The same, with an error if the table has no index. */
extern FastTable *fast_indexed_table(Oid relid);

/* Fills in the types for the key's columns, or raises an error that says what is wrong with one. */
extern void fast_resolve_columns(Relation rel, FastTable *table);

/*
 * Locks the heaps that hold a table's rows, and lists their OIDs. Sets *whole to false if it also
 * has rows in inheritance children or foreign partitions.
 */
extern List *fast_heaps_of(Oid relid, LOCKMODE lockmode, bool *whole);

/* The argument of fast_create_index() that names the column. */
extern const char *fast_column_role(FastColumn column);

static inline AttrNumber
fast_column(const FastTable *table, FastColumn column)
{
	return (AttrNumber) table->handle.key.columns[column];
}

#endif
