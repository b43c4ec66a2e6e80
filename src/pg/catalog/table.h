/*
 * table.h
 *		A table's fast indexes, cached until its relcache entry is invalidated.
 *
 * The caller holds a lock on the table. A FastIndex stays as it is, and in memory, until the end of
 * the transaction, though the table may have got another definition meanwhile.
 */
#ifndef FAST_TABLE_H
#define FAST_TABLE_H

#include "storage/lockdefs.h"

#include "pg/catalog/index.h"

typedef struct FastTable
{
	Oid relid;        /* the hash key */
	uint64 version;   /* another for each description; zero once it is invalidated */
	List *indexes;    /* FastIndexes, valid or not */
	bool distributed; /* Citus keeps its rows elsewhere */
	MemoryContext context;
} FastTable;

/* The pointer is good for ever, but the next call may change what it points to. */
extern const FastTable *fast_table(Oid relid);

/* The table's index with this OID, where an invalid one means that of 0.1.0; or NULL. */
extern FastIndex *fast_find_index(Oid relid, Oid oid);

/* The present definition of the same index, or NULL. */
extern FastIndex *fast_refresh_index(const FastIndex *index);

/* Whether two indexes of one table have the same keys, in any order, the same id and predicate. */
extern bool fast_same_definition(const FastIndex *a, const FastIndex *b);

/* Whether Citus keeps the table's rows in shards. It needs no lock. */
extern bool fast_is_distributed(Oid relid);

/* The table of a fast index; or else the relation itself. It needs no lock. */
extern Oid fast_table_of(Oid relation);

/* Raises the error for a function's argument that names no relation. */
extern void fast_refuse_missing(Oid relation);

/*
 * The index that a function's argument stands for: a fast index, or a table with one. Raises an
 * error if there is none, or several that differ. The lock is on fast_table_of().
 */
extern FastIndex *fast_named_index(Oid relation);

/* Where the rows of an indexed table are. */
typedef struct FastParts
{
	List *heaps;       /* OIDs of the table, its partitions and its children, all locked */
	List *locked_anew; /* those of them whose lock was not held already */
	List *indexes;     /* the index's part on each of them; one that has none is left out */
	bool has_others;   /* it has inheritance children, or partitions without the index */
	bool has_shards;   /* it has rows on other servers */
} FastParts;

/* `index` may be NULL, for the heaps alone. */
extern FastParts fast_parts_of(Oid relid, const FastIndex *index, LOCKMODE lockmode);

/* Until the transaction ends, this process takes the table's indexes for unfed. */
extern void fast_suspend_table(Oid relid);
extern void fast_resume_tables(void);

#endif
