/*
 * target.h
 *		The table that a call of fast_match() reads, with the checks that a query on it would get.
 *
 * The parser and the planner see only a function. Where the table is known when the statement is
 * planned, plan/match_support.c has the plan lock it before the snapshot is taken. All the rest is
 * done here, when the function is first called.
 */
#ifndef FAST_TARGET_H
#define FAST_TARGET_H

#include "nodes/parsenodes.h"

#include "pg/catalog/table.h"

typedef struct FastTarget
{
	FastIndex *index;
	FastParts parts;
	bool row_security;
} FastTarget;

/*
 * Locks a table, or an index's table, and returns the table. `by_default`, it first sets *relation to
 * the default one, or to InvalidOid. Sets *anew unless the lock was held already.
 */
extern Oid fast_lock_target(Oid *relation, bool by_default, bool *anew);

/* Raises an error if the caller cannot match against that table or index. */
extern FastTarget fast_open_target(Oid relation, bool by_default);

/* An entry for the table that asks for no rights. */
extern RangeTblEntry *fast_range_entry(Oid relid);

#endif
