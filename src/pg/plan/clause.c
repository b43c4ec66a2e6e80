/*
 * clause.c
 *		Reading a query's clauses as conditions on expressions of one table's row.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/plan/clause.h"

#define UNKNOWN_TEST "a fast index serves no such function or operator"

/* The relation whose clause is being read, and why the reading failed. */
typedef struct Subject
{
	PlannerInfo *root;
	RelOptInfo *rel;
	const char *why_not;
} Subject;

/* Functions of two arguments: the form of each, with the row on its left and on its right. */
#define UNSERVED FAST_IS_NULL
static const struct
{
	Oid function;
	FastForm forms[2];
} container_tests[] = {
    {F_ARRAYCONTAINED, {FAST_SUBSET, FAST_HAS_ALL}},
    {F_ARRAYCONTAINS, {FAST_HAS_ALL, FAST_SUBSET}},
    {F_ARRAYOVERLAP, {FAST_SHARES, FAST_SHARES}},
    {F_TS_MATCH_QV, {FAST_MATCHED, UNSERVED}},
    {F_TS_MATCH_VQ, {UNSERVED, FAST_MATCHED}},
    {F_TS_MATCH_TQ, {UNSERVED, FAST_MATCHED}},
    {F_RANGE_CONTAINS_ELEM, {FAST_COVERS_VALUE, UNSERVED}},
    {F_ELEM_CONTAINED_BY_RANGE, {UNSERVED, FAST_COVERS_VALUE}},
    {F_RANGE_CONTAINS, {FAST_COVERS_RANGE, UNSERVED}},
    {F_RANGE_CONTAINED_BY, {UNSERVED, FAST_COVERS_RANGE}},
    {F_RANGE_OVERLAPS, {FAST_MEETS_RANGE, FAST_MEETS_RANGE}},
};

static const Oid order_keeping_casts[] = {
    F_INT4_INT2,   F_INT8_INT2,   F_INT8_INT4,   F_NUMERIC_INT2,  F_NUMERIC_INT4,  F_NUMERIC_INT8,
    F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8, F_FLOAT8_FLOAT4, F_FLOAT8_NUMERIC};

Expr *
fast_peel_cast(Expr *expression)
{
	if (IsA(expression, RelabelType))
		return ((RelabelType *) expression)->arg;
	if (IsA(expression, ArrayCoerceExpr))
	{
		Expr *element = ((ArrayCoerceExpr *) expression)->elemexpr;

		while (element != NULL && !IsA(element, CaseTestExpr))
			element = fast_peel_cast(element);
		return element != NULL ? ((ArrayCoerceExpr *) expression)->arg : NULL;
	}
	for (size_t i = 0; IsA(expression, FuncExpr) && i < lengthof(order_keeping_casts); i++)
	{
		if (((FuncExpr *) expression)->funcid == order_keeping_casts[i])
			return linitial(((FuncExpr *) expression)->args);
	}
	return NULL;
}

/* Takes off every cast that gives a null for a null alone. */
static Expr *
without_casts(Expr *expression)
{
	FuncExpr *call = (FuncExpr *) expression;
	FastShapeType shape;

	if (fast_peel_cast(expression) != NULL)
		return without_casts(fast_peel_cast(expression));
	if (IsA(expression, CoerceViaIO))
		return without_casts(((CoerceViaIO *) expression)->arg);
	if (IsA(call, FuncExpr) && list_length(call->args) == 1 &&
	    fast_is_shape_type(call->funcresulttype, &shape) && shape.geography &&
	    get_func_namespace(call->funcid) == shape.schema &&
	    strcmp(get_func_name(call->funcid), "geography") == 0)
		return without_casts(linitial(call->args));
	return expression;
}

static bool
fail(Subject *subject, const char *why)
{
	subject->why_not = why;
	return false;
}

static bool
uses_row(const Subject *subject, Expr *expression)
{
	return bms_overlap(pull_varnos(subject->root, (Node *) expression), subject->rel->relids);
}

/* An argument is evaluated apart from its clause, and two copies of these would fall out of step. */
static bool
has_hashed_subplan(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubPlan) && ((SubPlan *) node)->useHashTable)
		return true;
	return expression_tree_walker(node, has_hashed_subplan, context);
}

/* Tells the operand from the argument, and sets *side to the operand's. */
static bool
read_sides(Subject *subject, Expr *left, Expr *right, FastCondition *condition, int *side)
{
	*side = !uses_row(subject, left);
	condition->operand = *side == 0 ? left : right;
	condition->argument = *side == 0 ? right : left;
	if (uses_row(subject, condition->argument))
		return fail(subject, "both sides depend on the table's row");
	return uses_row(subject, condition->operand) ||
	       fail(subject, "neither side depends on the table's row");
}

static bool
read_place(Subject *subject, FastCondition *condition)
{
	FastPlaceCall *call = &condition->place;
	int side;

	condition->form = FAST_PLACED;
	condition->distance_of_row = uses_row(subject, call->distance);
	if (!read_sides(subject, call->shapes[0], call->shapes[1], condition, &side))
		return false;
	call->predicate.region_second = side == 1;
	return true;
}

/* The operator's place in the usual order or equality of its left operand's type. */
static int
strategy_of(Oid opno, Oid type)
{
	TypeCacheEntry *entry =
	    lookup_type_cache(getBaseType(type), TYPECACHE_BTREE_OPFAMILY | TYPECACHE_EQ_OPR);

	if (opno == entry->eq_opr)
		return BTEqualStrategyNumber;
	return OidIsValid(entry->btree_opf) ? get_op_opfamily_strategy(opno, entry->btree_opf)
	                                    : InvalidStrategy;
}

static bool
read_binary(Subject *subject, const FastCallParts *call, FastCondition *condition)
{
	int strategy = strategy_of(call->opno, exprType(linitial(call->arguments)));
	FastForm forms[2] = {(FastForm) strategy, strategy != InvalidStrategy
	                                              ? BTMaxStrategyNumber + 1 - strategy
	                                              : UNSERVED};
	int side;

	for (size_t i = 0; i < lengthof(container_tests); i++)
	{
		if (container_tests[i].function == call->function)
			memcpy(forms, container_tests[i].forms, sizeof(forms));
	}
	if (forms[0] == UNSERVED && forms[1] == UNSERVED)
		return fail(subject, UNKNOWN_TEST);
	if (!read_sides(subject, linitial(call->arguments), lsecond(call->arguments), condition, &side))
		return false;
	condition->form = forms[side];
	condition->collation = call->collation;
	if (call->function == F_TS_MATCH_TQ)
		condition->argument =
		    (Expr *) makeFuncExpr(F_TO_TSVECTOR_TEXT, TSVECTOROID, list_make1(condition->argument),
		                          InvalidOid, call->collation, COERCE_EXPLICIT_CALL);
	return forms[side] != UNSERVED ||
	       fail(subject, "a fast index serves this operator only with the row on its other side");
}

static bool
read_any(Subject *subject, ScalarArrayOpExpr *any, FastCondition *condition)
{
	int side;

	if (!any->useOr ||
	    strategy_of(any->opno, exprType(linitial(any->args))) != BTEqualStrategyNumber)
		return fail(subject, "of the tests of an array's elements, only = ANY is served");
	if (!read_sides(subject, linitial(any->args), lsecond(any->args), condition, &side))
		return false;
	condition->form = side == 0 ? FAST_AMONG : FAST_HAS;
	condition->collation = any->inputcollid;
	return true;
}

/* The planner writes "flag = true" as "flag", and "flag = false" as "NOT flag". */
static bool
read_flag(Subject *subject, Expr *expression, FastCondition *condition)
{
	BooleanTest *test = (BooleanTest *) expression;
	bool wanted = !is_notclause(expression);

	condition->operand = wanted ? expression : get_notclausearg(expression);
	if (IsA(test, BooleanTest) && test->booltesttype < IS_UNKNOWN)
	{
		condition->operand = test->arg;
		wanted = test->booltesttype == IS_TRUE || test->booltesttype == IS_NOT_FALSE;
		condition->null_passes =
		    test->booltesttype == IS_NOT_TRUE || test->booltesttype == IS_NOT_FALSE;
	}
	condition->form = FAST_EQUAL;
	condition->argument = (Expr *) makeBoolConst(wanted, false);
	return bms_equal(pull_varnos(subject->root, (Node *) expression), subject->rel->relids) ||
	       fail(subject, is_notclause(expression) ? "a negation rules out no part of an index"
	                                              : UNKNOWN_TEST);
}

/* The expression that a clause finds to be null, or NULL. */
static Expr *
null_operand(Expr *expression)
{
	NullTest *test = (NullTest *) expression;

	return IsA(test, NullTest) && test->nulltesttype == IS_NULL && !test->argisrow ? test->arg
	                                                                               : NULL;
}

/* The array or tsquery that a clause finds to be empty, or NULL. */
static Expr *
blank_operand(Expr *expression)
{
	FastCallParts test;
	FastCallParts size;
	Const *constant;

	if (!fast_read_call(expression, &test) || list_length(test.arguments) != 2)
		return NULL;
	constant = lsecond(test.arguments);
	if (!IsA(constant, Const) || constant->constisnull)
		return NULL;
	if ((test.function == F_ARRAY_EQ && ARR_NDIM(DatumGetArrayTypeP(constant->constvalue)) == 0) ||
	    (test.function == F_TSQUERY_EQ && DatumGetTSQuery(constant->constvalue)->size == 0))
		return linitial(test.arguments);
	if (test.function == F_INT4EQ && DatumGetInt32(constant->constvalue) == 0 &&
	    fast_read_call(linitial(test.arguments), &size) &&
	    (size.function == F_CARDINALITY || size.function == F_NUMNODE))
		return linitial(size.arguments);
	return NULL;
}

static Node *
use_default(Node *node, void *coalesce)
{
	if (node == coalesce)
		return copyObjectImpl(lsecond(((CoalesceExpr *) coalesce)->args));
	return expression_tree_mutator(node, use_default, coalesce);
}

static Expr *
peel_casts(Expr *expression)
{
	while (fast_peel_cast(expression) != NULL)
		expression = fast_peel_cast(expression);
	return expression;
}

/* A parameter that the executor sets may stand for a subquery that has yet to run. */
static bool
is_at_hand(Expr *value)
{
	return IsA(value, Const) || IsA(value, Var) ||
	       (IsA(value, Param) && ((Param *) value)->paramkind == PARAM_EXTERN);
}

static void
read_default(const Subject *subject, Expr *expression, FastCondition *condition)
{
	CoalesceExpr *operand = (CoalesceExpr *) peel_casts(condition->operand);
	Expr *value;

	if (!IsA(operand, CoalesceExpr) || list_length(operand->args) != 2 ||
	    uses_row(subject, lsecond(operand->args)))
		return;
	value = peel_casts(lsecond(operand->args));
	condition->default_passes = (Expr *) use_default((Node *) expression, operand);
	condition->default_may_fail =
	    !is_at_hand(value) && !equal(value, peel_casts(condition->argument));
}

static bool
read_test(Subject *subject, Expr *expression, FastCondition *condition)
{
	FastCallParts call;

	if (fast_read_place_call(expression, &condition->place) ||
	    fast_read_spheroid_call(expression, &condition->place))
		return read_place(subject, condition);
	if ((condition->operand = null_operand(expression)) != NULL)
	{
		condition->null_passes = true;
		return uses_row(subject, condition->operand) || fail(subject, UNKNOWN_TEST);
	}
	if (IsA(expression, ScalarArrayOpExpr))
	{
		if (!read_any(subject, (ScalarArrayOpExpr *) expression, condition))
			return false;
	}
	else if (!fast_read_call(expression, &call) || list_length(call.arguments) != 2)
		return read_flag(subject, expression, condition);
	else if (!read_binary(subject, &call, condition))
		return false;
	read_default(subject, expression, condition);
	return true;
}

/*
 * Lets a condition pass where `tested` is null. If its operand is something more than a cast of
 * that, it may be null for other rows too. The proof shows only that the operand is then not true,
 * which for a boolean other than a strict call leaves false.
 */
static bool
add_null_arm(FastCondition *condition, Expr *tested)
{
	NullTest present = {.xpr.type = T_NullTest, .arg = tested, .nulltesttype = IS_NOT_NULL};
	FastCallParts call;

	condition->null_passes = true;
	condition->default_passes = NULL;
	if (equal(without_casts(tested), without_casts(condition->operand)))
		return true;
	condition->loose = true;
	return (getBaseType(exprType((Node *) condition->operand)) != BOOLOID ||
	        fast_read_call(condition->operand, &call)) &&
	       predicate_implied_by(list_make1(&present), list_make1(condition->operand), false);
}

static bool
add_blank_arm(FastCondition *condition, Expr *tested)
{
	condition->blank_passes = true;
	condition->default_passes = NULL;
	return condition->form >= FAST_HAS && condition->form <= FAST_MATCHED &&
	       equal(without_casts(tested), without_casts(condition->operand));
}

static List *
refuse_alternatives(Subject *subject)
{
	fail(subject, "its arms are not one test and IS NULL on the same key");
	return NIL;
}

static List *read_conditions(Subject *subject, Expr *expression);

/* One test, or those of a BETWEEN, beside arms that let a null or a blank pass. */
static List *
read_alternatives(Subject *subject, List *arms)
{
	Expr *test = NULL;
	List *conditions;
	ListCell *cell;
	ListCell *each;

	foreach(cell, arms)
	{
		if (null_operand(lfirst(cell)) != NULL || blank_operand(lfirst(cell)) != NULL)
			continue;
		if (test != NULL)
			return refuse_alternatives(subject);
		test = lfirst(cell);
	}
	if (test == NULL)
		return refuse_alternatives(subject);
	conditions = read_conditions(subject, test);
	foreach(each, conditions)
	{
		foreach(cell, arms)
		{
			Expr *arm = lfirst(cell);

			if (arm != test &&
			    !(null_operand(arm) ? add_null_arm(lfirst(each), null_operand(arm))
			                        : add_blank_arm(lfirst(each), blank_operand(arm))))
				return refuse_alternatives(subject);
		}
	}
	return conditions;
}

static List *
read_conditions(Subject *subject, Expr *expression)
{
	List *conditions = NIL;
	FastCondition *condition;
	ListCell *cell;

	if (is_orclause(expression))
		return read_alternatives(subject, ((BoolExpr *) expression)->args);
	if (is_andclause(expression))
	{
		foreach(cell, ((BoolExpr *) expression)->args)
		{
			List *part = read_conditions(subject, lfirst(cell));

			if (part == NIL)
				return NIL;
			conditions = list_concat(conditions, part);
		}
		return conditions;
	}
	condition = palloc0(sizeof(FastCondition));
	return read_test(subject, expression, condition) ? list_make1(condition) : NIL;
}

FastClause *
fast_read_clause(PlannerInfo *root, RelOptInfo *rel, Expr *expression, int position)
{
	FastClause *clause = palloc0(sizeof(FastClause));
	Subject subject = {root, rel, NULL};

	if (contain_volatile_functions((Node *) expression))
		fail(&subject, "it calls a volatile function");
	else if (has_hashed_subplan((Node *) expression, NULL))
		fail(&subject, "it has a subquery that is hashed");
	else
		clause->conditions = read_conditions(&subject, expression);
	clause->expression = expression;
	clause->why_not = subject.why_not;
	clause->position = position;
	clause->relations = bms_num_members(pull_varnos(root, (Node *) expression));
	return clause;
}

List *
fast_read_clauses(PlannerInfo *root, RelOptInfo *rel, List *restrictions)
{
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, restrictions)
		clauses =
		    lappend(clauses, fast_read_clause(root, rel, lfirst_node(RestrictInfo, cell)->clause,
		                                      list_length(clauses)));
	return clauses;
}
