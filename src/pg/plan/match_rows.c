/*
 * match_rows.c
 *		How many rows a call of fast_match() or fast_match_text() will return.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/match/request.h"
#include "pg/match/target.h"
#include "pg/plan/estimate.h"
#include "pg/plan/match_rows.h"
#include "pg/plan/provisional.h"
#include "pg/plan/rival.h"
#include "pg/plan/sample.h"

#define BUDGET 8192

/* Of more partitions than this, only some are asked. */
#define MOST_PARTS 8

static FastIndex *
index_of(const FuncExpr *call)
{
	bool by_default = list_length(call->args) == 2;
	Const *table = linitial(call->args);
	Oid relation = InvalidOid;
	List *indexes;
	Oid relid;
	bool anew;

	if (!by_default && (!IsA(table, Const) || table->constisnull))
		return NULL;
	if (!by_default)
		relation = DatumGetObjectId(table->constvalue);
	relid = fast_lock_target(&relation, by_default, &anew);
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		return NULL;
	if (relid != relation)
		return fast_find_index(relid, relation);
	indexes = fast_table(relid)->indexes;
	return list_length(indexes) == 1 ? linitial(indexes) : NULL;
}

/* An argument that would have to be converted, which may fail, is left unknown. */
static List *
add_use(List *uses, FastTest test, Expr *argument, bool usable)
{
	FastUse *use = palloc0(sizeof(FastUse));

	use->test = test;
	use->argument = usable ? argument : (Expr *) makeNode(CaseTestExpr);
	return lappend(uses, use);
}

static List *
uses_of(const FastIndex *index, Expr *place, Expr *words)
{
	const FastIndexKey *key = fast_words_key(index);
	bool is_vector = exprType((Node *) words) == TSVECTOROID;
	List *uses = NIL;

	if (index->place != NULL)
		uses = add_use(uses,
		               (FastTest){(int) (index->place - index->keys), FAST_PLACED,
		                          .place_test = FAST_IN_REACH},
		               place, exprType((Node *) place) == index->shape.type);
	if (key != NULL)
		uses = add_use(uses,
		               (FastTest){(int) (key - index->keys), is_vector ? FAST_MATCHED : FAST_SUBSET,
		                          .type = fast_value_type(TEXTOID, InvalidOid)},
		               words,
		               key->kind == FAST_TSQUERY_KEY ? is_vector : key->value.kind == FAST_TEXTUAL);
	if (index->expiry != NULL)
	{
		uses =
		    add_use(uses,
		            (FastTest){(int) (index->expiry - index->keys), FAST_GREATER,
		                       .type = {.oid = TIMESTAMPTZOID}},
		            (Expr *) makeConst(TIMESTAMPTZOID, -1, InvalidOid, sizeof(TimestampTz),
		                               TimestampTzGetDatum(GetCurrentTransactionStartTimestamp()),
		                               false, FLOAT8PASSBYVAL),
		            true);
		((FastUse *) llast(uses))->null_passes = (Expr *) makeBoolConst(true, false);
	}
	return uses;
}

/* A partition's index has the keys of its parent's, in the same order. */
static bool
add_rows(PlannerInfo *root, FastIndex *part, List *uses, double loops, double *rows)
{
	FastOffer offer = {part, .outlook = fast_foresee(part)};
	FastEstimate estimate;

	fast_depend_on_outlook(root, &offer.outlook);
	if (offer.outlook.reason != FAST_ANSWERED ||
	    !fast_estimate_probe(root, &(FastProbe){&offer, .uses = uses},
	                         (FastInquiry){loops, .budget = BUDGET}, &estimate) ||
	    estimate.unanswered == 1)
		return false;
	*rows += estimate.mean.candidates;
	return true;
}

bool
fast_estimate_match(SupportRequestRows *request)
{
	PlannerInfo *root = request->root;
	FuncExpr *call = (FuncExpr *) request->node;
	FastIndex *index;
	FastParts parts;
	List *uses;
	double loops;
	double rows = 0;
	int count;
	int asked;

	if (root == NULL || root->glob == NULL || root->simple_rel_array == NULL || call == NULL ||
	    !IsA(call, FuncExpr) || (index = index_of(call)) == NULL ||
	    !fast_may_read_table(index->relid, index->columns))
		return false;
	parts = fast_parts_of(index->relid, index, AccessShareLock);
	if (parts.has_others || parts.has_shards || parts.indexes == NIL)
		return false;
	uses = uses_of(index, list_nth(call->args, list_length(call->args) - 2), llast(call->args));
	loops = fast_count_loops(root, pull_varnos(root, (Node *) call));
	count = list_length(parts.indexes);
	asked = Min(count, MOST_PARTS);
	for (int i = 0; i < asked; i++)
	{
		if (!add_rows(root, list_nth(parts.indexes, i * count / asked), uses, loops, &rows))
			return false;
	}
	request->rows = clamp_row_est(rows * count / asked);
	return true;
}
