/*
 * suggest.c
 *		Drafting the index that would serve a table's clauses.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "pg/catalog/statement.h"
#include "pg/plan/joins.h"
#include "pg/plan/suggest.h"

/* An index in the making, and its keys in the planner's terms. */
typedef struct Draft
{
	PlannerInfo *root;
	RelOptInfo *rel;
	FastIndex index;
	Expr *keys[INDEX_MAX_KEYS];
	List *predicate;
	Relids outer; /* the relations that its clauses join */
} Draft;

static bool
has_parameters(Node *node, void *context)
{
	if (node == NULL)
		return false;
	return IsA(node, Param) || IsA(node, SubPlan) || IsA(node, PlaceHolderVar) ||
	       (IsA(node, Var) && ((Var *) node)->varattno < 0) ||
	       expression_tree_walker(node, has_parameters, context);
}

/* Whether CREATE INDEX would take the expression. */
static bool
is_of_row(const Draft *draft, Expr *expression)
{
	return bms_equal(pull_varnos(draft->root, (Node *) expression), draft->rel->relids) &&
	       !has_parameters((Node *) expression, NULL) &&
	       !contain_mutable_functions((Node *) expression);
}

static Expr *
as_stored(const Draft *draft, Expr *expression)
{
	Expr *copy = copyObjectImpl(expression);

	ChangeVarNodes((Node *) copy, (int) draft->rel->relid, 1, 0);
	return copy;
}

static bool
serves(Draft *draft, const FastCondition *condition)
{
	FastOffer offer = {.index = &draft->index};
	FastUse use;

	draft->index.place = draft->index.radius = NULL;
	for (int i = 0; i < draft->index.nkeys; i++)
	{
		const FastIndexKey *key = &draft->index.keys[i];

		offer.keys[i] = draft->keys[i];
		if (key->kind == FAST_PLACE_KEY && fast_is_shape_type(key->type, &draft->index.shape))
			draft->index.place = key;
		else if (key->kind == FAST_RADIUS_KEY)
			draft->index.radius = key;
	}
	return fast_find_use(&offer, condition, &use);
}

/* Place, radius and expiry are for one key each. */
static bool
add_key(Draft *draft, Expr *expression, FastKeyClass ops, Oid collation)
{
	FastIndexKey key;

	if (draft->index.nkeys == INDEX_MAX_KEYS - 1 || !is_of_row(draft, expression) ||
	    !fast_classify_key(&key, as_stored(draft, expression), ops, collation))
		return false;
	for (int i = 0; i < draft->index.nkeys; i++)
	{
		if (key.kind <= FAST_EXPIRY_KEY && draft->index.keys[i].kind == key.kind)
			return false;
	}
	key.position = draft->index.nkeys;
	draft->keys[draft->index.nkeys] = expression;
	draft->index.keys[draft->index.nkeys++] = key;
	return true;
}

static Expr *
peel_all_casts(Expr *expression)
{
	return fast_peel_cast(expression) != NULL ? peel_all_casts(fast_peel_cast(expression))
	                                          : expression;
}

/* Whether the condition keeps rows only for as long as the clock allows. */
static bool
is_expiry(const FastCondition *condition)
{
	Node *argument = (Node *) condition->argument;

	return (condition->form == FAST_GREATER || condition->form == FAST_AT_LEAST) &&
	       (IsA(argument, SQLValueFunction) ||
	        (IsA(argument, FuncExpr) && ((FuncExpr *) argument)->args == NIL));
}

/* Tries the operand with as few casts as will do, and with each class that could take it. */
static bool
add_operand(Draft *draft, const FastCondition *condition, Expr *operand)
{
	FastKeyClass classes[] = {is_expiry(condition) ? FAST_EXPIRY_OPS : FAST_ANY_OPS,
	                          fast_is_number_type(getBaseType(exprType((Node *) operand))) ||
	                                  fast_is_calendar_type(getBaseType(exprType((Node *) operand)))
	                              ? FAST_EQUAL_OPS
	                              : FAST_DEFAULT_OPS,
	                          FAST_DEFAULT_OPS, FAST_EQUAL_OPS};
	Oid collations[] = {exprCollation((Node *) operand), condition->collation};
	Expr *inner = fast_peel_cast(operand);

	if (IsA(operand, CoalesceExpr) && condition->default_passes != NULL)
		inner = linitial(((CoalesceExpr *) operand)->args);
	if (inner != NULL && add_operand(draft, condition, inner))
		return true;
	for (size_t i = 0; i < lengthof(classes) * lengthof(collations); i++)
	{
		if (!add_key(draft, operand, classes[i % lengthof(classes)],
		             collations[i / lengthof(classes)]))
			continue;
		if (serves(draft, condition))
			return true;
		draft->index.nkeys--;
	}
	return false;
}

static const char *
why_no_key(const Draft *draft, const FastCondition *condition)
{
	if (!is_of_row(draft, condition->operand) ||
	    (condition->distance_of_row && !is_of_row(draft, condition->place.distance)))
		return "its key would not be an immutable expression of the row alone";
	if (condition->form == FAST_PLACED)
		return "an index has one place and one radius, and another condition takes them";
	return "no operator class serves this operator on this type";
}

/* A test of a flag or for a null, that is the same for every post. */
static bool
belongs_in_predicate(const Draft *draft, const FastClause *clause)
{
	Expr *test = clause->expression;

	if (is_notclause(test))
		test = get_notclausearg(test);
	return (IsA(test, Var) || IsA(test, NullTest) || IsA(test, BooleanTest)) &&
	       is_of_row(draft, test);
}

/* Returns whether the draft now serves the clause. If not, it is as it was. */
static bool
add_clause(Draft *draft, FastClause *clause)
{
	int before = draft->index.nkeys;
	ListCell *cell;

	draft->outer = bms_union(
	    draft->outer,
	    bms_difference(pull_varnos(draft->root, (Node *) clause->expression), draft->rel->relids));
	if (belongs_in_predicate(draft, clause))
	{
		draft->predicate = lappend(draft->predicate, as_stored(draft, clause->expression));
		return true;
	}
	foreach(cell, clause->conditions)
	{
		const FastCondition *condition = lfirst(cell);

		if (serves(draft, condition))
			continue;
		if (condition->distance_of_row)
			add_key(draft, peel_all_casts(condition->place.distance), FAST_RADIUS_OPS, InvalidOid);
		if (!serves(draft, condition) && !add_operand(draft, condition, condition->operand))
		{
			clause->why_not = why_no_key(draft, condition);
			draft->index.nkeys = before;
			return false;
		}
	}
	return clause->conditions != NIL;
}

/* The order of keys means nothing, but people expect the place first and the expiry last. */
static int
compare_keys(const void *a, const void *b)
{
	const FastIndexKey *keys[] = {a, b};
	int ranks[2];

	for (int i = 0; i < 2; i++)
		ranks[i] = keys[i]->kind <= FAST_RADIUS_KEY
		               ? (int) keys[i]->kind
		               : FAST_RADIUS_KEY + 1 + keys[i]->position +
		                     (keys[i]->kind == FAST_EXPIRY_KEY ? INDEX_MAX_KEYS : 0);
	return ranks[0] - ranks[1];
}

static char *
statement_of(Draft *draft, Oid table)
{
	List *wanted = fast_wanted_of_scan(draft->root, draft->rel, draft->outer);
	Var *id = list_length(wanted) == 1 ? linitial(wanted) : NULL;

	if (draft->index.nkeys == 0)
		return NULL;
	if (id != NULL && IsA(id, Var) && id->varattno > 0 &&
	    (fast_is_integer_type(getBaseType(id->vartype)) || getBaseType(id->vartype) == UUIDOID))
		draft->index.id_column = id->varattno;
	if (draft->predicate != NIL)
		draft->index.predicate = make_ands_explicit(draft->predicate);
	qsort(draft->index.keys, draft->index.nkeys, sizeof(FastIndexKey), compare_keys);
	return psprintf("%s;", fast_create_statement(&draft->index, table, NULL));
}

/* A statement for each arm of an OR, each with the keys that the draft has; or NULL. */
static char *
statements_for_arms(const Draft *common, Oid table, const FastClause *clause)
{
	List *arms = is_orclause(clause->expression) ? ((BoolExpr *) clause->expression)->args : NIL;
	char *statements = NULL;
	ListCell *arm;
	ListCell *cell;

	foreach(arm, clause->conditions == NIL && list_length(arms) <= FAST_MAX_PROBES ? arms : NIL)
	{
		Draft draft = *common;
		bool tested = false;
		char *statement;

		draft.predicate = list_copy(common->predicate);
		foreach(cell, make_ands_implicit(lfirst(arm)))
		{
			FastClause *part = fast_read_clause(draft.root, draft.rel, lfirst(cell), 0);

			tested |= add_clause(&draft, part) && !belongs_in_predicate(&draft, part);
		}
		if (!tested)
			return NULL;
		statement = statement_of(&draft, table);
		if (statements == NULL || strstr(statements, statement) == NULL)
			statements = statements != NULL ? psprintf("%s %s", statements, statement) : statement;
	}
	return statements;
}

List *
fast_suggest_indexes(PlannerInfo *root, RelOptInfo *rel, Oid table, List *clauses)
{
	Draft draft = {root, rel, .index.relid = planner_rt_fetch(rel->relid, root)->relid};
	const FastClause *split = NULL;
	List *suggestions = NIL;
	List *served = NIL;
	char *statement = NULL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		if (add_clause(&draft, lfirst(cell)))
			served = lappend(served, lfirst(cell));
	}
	foreach(cell, list_difference_ptr(clauses, served))
	{
		if (split == NULL && (statement = statements_for_arms(&draft, table, lfirst(cell))) != NULL)
			split = lfirst(cell);
	}
	if (split == NULL)
		statement = statement_of(&draft, table);
	foreach(cell, clauses)
		suggestions = lappend(
		    suggestions,
		    lfirst(cell) == split || list_member_ptr(served, lfirst(cell)) ? statement : NULL);
	return suggestions;
}
