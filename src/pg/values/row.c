/*
 * row.c
 *		Reading an index's keys from a row version.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/uuid.h"

#include "pg/values/rank.h"
#include "pg/values/row.h"

/* What to go back to after the owner's code. An error does so by aborting the transaction. */
typedef struct Caller
{
	Oid user;
	int security;
	int nesting; /* of settings, or zero */
} Caller;

static Caller
become_owner(Relation rel, bool set_search_path)
{
	Caller caller = {0};

	GetUserIdAndSecContext(&caller.user, &caller.security);
	SetUserIdAndSecContext(rel->rd_rel->relowner, caller.security | SECURITY_RESTRICTED_OPERATION);
	if (set_search_path)
	{
		caller.nesting = NewGUCNestLevel();
		set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
		                  GUC_ACTION_SAVE, true, 0, false);
	}
	return caller;
}

static void
become_caller(Caller caller)
{
	if (caller.nesting != 0)
		AtEOXact_GUC(false, caller.nesting);
	SetUserIdAndSecContext(caller.user, caller.security);
}

static bool
is_interpreted(Oid function, void *context)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Oid language;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;
	ReleaseSysCache(tuple);
	return language != INTERNALlanguageId && language != ClanguageId;
}

/* Whether it may run code that a user wrote, which alone can look up names or change settings. */
static bool
has_user_code(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, CoerceToDomain) || IsA(node, CoerceViaIO) ||
	       check_functions_in_node(node, is_interpreted, context) ||
	       expression_tree_walker(node, has_user_code, context);
}

static ExprState *
compile(FastReader *reader, Expr *expression)
{
	Expr *planned = expression_planner(copyObjectImpl(expression));

	reader->needs_search_path |= has_user_code((Node *) planned, NULL);
	return ExecInitExpr(planned, NULL);
}

/* The slot's descriptor is a copy, so that nothing has to be released. */
static void
compile_expressions(FastReader *reader)
{
	const FastIndex *index = reader->index;
	MemoryContext outer = MemoryContextSwitchTo(reader->context);
	bool user_code = has_user_code((Node *) index->predicate, NULL);
	Caller caller;

	for (int i = 0; i < index->nkeys; i++)
		user_code |= has_user_code((Node *) index->keys[i].expression, NULL);
	caller = become_owner(reader->rel, user_code);
	reader->expressions = palloc0(index->nkeys * sizeof(ExprState *));
	for (int i = 0; i < index->nkeys; i++)
	{
		if (index->keys[i].column == InvalidAttrNumber)
			reader->expressions[i] = compile(reader, index->keys[i].expression);
	}
	if (index->predicate != NULL)
		reader->predicate = compile(reader, index->predicate);
	become_caller(caller);
	reader->slot = MakeSingleTupleTableSlot(
	    CreateTupleDescCopyConstr(RelationGetDescr(reader->rel)), &TTSOpsHeapTuple);
	MemoryContextSwitchTo(outer);
}

static bool
run_expressions(FastReader *reader, HeapTuple tuple, FastValues *values)
{
	ExprContext context = {.type = T_ExprContext,
	                       .ecxt_per_query_memory = reader->context,
	                       .ecxt_per_tuple_memory = CurrentMemoryContext};
	bool included = true;
	bool isnull = false;
	Caller caller;

	if (reader->slot == NULL)
		compile_expressions(reader);
	context.ecxt_scantuple = ExecStoreHeapTuple(tuple, reader->slot, false);
	caller = become_owner(reader->rel, reader->needs_search_path);
	if (reader->predicate != NULL)
		included = DatumGetBool(ExecEvalExpr(reader->predicate, &context, &isnull)) && !isnull;
	for (int i = 0; included && i < reader->index->nkeys; i++)
	{
		if (reader->expressions[i] != NULL)
			values->keys[i].value =
			    ExecEvalExpr(reader->expressions[i], &context, &values->keys[i].isnull);
	}
	become_caller(caller);
	return included;
}

static FastId
read_id(const FastIndex *index, HeapTuple tuple, TupleDesc columns)
{
	FastId id = {0};
	Datum value;

	if (index->id_column == InvalidAttrNumber)
		return id;
	value = heap_getattr(tuple, index->id_column, columns, &id.isnull);
	if (!id.isnull && index->id_type == UUIDOID)
	{
		memcpy(&id.low, DatumGetUUIDP(value)->data, sizeof(int64));
		memcpy(&id.high, DatumGetUUIDP(value)->data + sizeof(int64), sizeof(int64));
	}
	else if (!id.isnull)
		id.low = fast_rank_of(index->id_type, value).rank;
	return id;
}

bool
fast_read_values(FastReader *reader, HeapTuple tuple, FastValues *values)
{
	const FastIndex *index = reader->index;
	TupleDesc columns = RelationGetDescr(reader->rel);

	values->key = fast_key_of(&tuple->t_self);
	if (index->computed && !run_expressions(reader, tuple, values))
		return false;
	for (int i = 0; i < index->nkeys; i++)
	{
		if (index->keys[i].column != InvalidAttrNumber)
			values->keys[i].value =
			    heap_getattr(tuple, index->keys[i].column, columns, &values->keys[i].isnull);
	}
	values->id = read_id(index, tuple, columns);
	return true;
}

bool
fast_has_external(Relation rel, const FastIndex *index, HeapTuple tuple)
{
	TupleDesc columns = RelationGetDescr(rel);
	int column = -1;

	while (HeapTupleHasExternal(tuple) && (column = bms_next_member(index->columns, column)) >= 0)
	{
		bool isnull;
		Datum value = heap_getattr(tuple, column, columns, &isnull);

		if (!isnull && TupleDescAttr(columns, column - 1)->attlen == -1 &&
		    VARATT_IS_EXTERNAL(DatumGetPointer(value)))
			return true;
	}
	return false;
}
