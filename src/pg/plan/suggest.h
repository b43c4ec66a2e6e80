/*
 * suggest.h
 *		Drafting the index that would serve a table's clauses.
 */
#ifndef FAST_SUGGEST_H
#define FAST_SUGGEST_H

#include "pg/plan/serve.h"

/*
 * A CREATE INDEX statement on `table` for each of the FastClauses, or NULL for one that no index can
 * serve. Most clauses get the same; an OR of two places gets two statements. Sets a clause's why_not
 * where it has conditions that no key can take.
 */
extern List *fast_suggest_indexes(PlannerInfo *root, RelOptInfo *rel, Oid table, List *clauses);

#endif
