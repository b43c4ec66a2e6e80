/*
 * serve.c
 *		Choosing the probes that find every row for which a scan's clauses hold.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/plan/serve.h"
#include "pg/values/rank.h"

/* The planner has left out what is invalid or too new, and simplified the expressions. */
static IndexOptInfo *
planner_entry(RelOptInfo *rel, Oid oid)
{
	ListCell *cell;

	foreach(cell, rel->indexlist)
	{
		if (lfirst_node(IndexOptInfo, cell)->indexoid == oid)
			return lfirst(cell);
	}
	return NULL;
}

List *
fast_offers_of(RelOptInfo *rel, Oid relid)
{
	List *offers = NIL;
	ListCell *cell;

	foreach(cell, fast_table(relid)->indexes)
	{
		FastIndex *index = lfirst(cell);
		IndexOptInfo *entry = planner_entry(rel, index->oid);
		FastOffer *offer;

		if (entry == NULL && OidIsValid(index->oid))
			continue;
		offer = palloc0(sizeof(FastOffer));
		offer->index = index;
		offer->predicate = entry != NULL ? entry->indpred : NIL;
		offer->outlook = fast_foresee(index);
		for (int i = 0; i < index->nkeys; i++)
		{
			if (entry != NULL)
				offer->keys[i] = list_nth_node(TargetEntry, entry->indextlist, i)->expr;
			else
			{
				offer->keys[i] = copyObjectImpl(index->keys[i].expression);
				ChangeVarNodes((Node *) offer->keys[i], 1, (int) rel->relid, 0);
			}
		}
		offers = lappend(offers, offer);
	}
	return offers;
}

/* Whether an expression is the key under casts, and perhaps under a coalesce() that may be passed. */
static bool
leads_to(Expr *expression, Expr *key, bool *through_default)
{
	while (expression != NULL && !equal(expression, key))
	{
		if (IsA(expression, CoalesceExpr) && through_default != NULL && !*through_default)
		{
			*through_default = true;
			expression = linitial(((CoalesceExpr *) expression)->args);
		}
		else
			expression = fast_peel_cast(expression);
	}
	return expression != NULL;
}

static bool
kind_takes(FastKeyKind kind, FastForm form)
{
	if (form == FAST_IS_NULL)
		return kind != FAST_RADIUS_KEY;
	switch (kind)
	{
		case FAST_PLACE_KEY:
			return form == FAST_PLACED;
		case FAST_RADIUS_KEY:
			return false;
		case FAST_EXPIRY_KEY:
			return form == FAST_AT_LEAST || form == FAST_GREATER;
		case FAST_ALL_OF_KEY:
			return form == FAST_SUBSET;
		case FAST_TSQUERY_KEY:
			return form == FAST_MATCHED;
		case FAST_ANY_OF_KEY:
			return form == FAST_HAS || form == FAST_HAS_ALL || form == FAST_SHARES;
		case FAST_EQUAL_KEY:
			return form == FAST_EQUAL || form == FAST_AMONG;
		case FAST_COMPARED_KEY:
			return form >= FAST_LESS && form <= FAST_GREATER;
		case FAST_RANGE_KEY:
			return form >= FAST_COVERS_VALUE && form <= FAST_MEETS_RANGE;
	}
	return false;
}

static FastValueType
values_of(Expr *expression, bool is_array, Oid collation)
{
	Oid type = exprType((Node *) expression);

	return fast_value_type(is_array ? get_base_element_type(type) : type, collation);
}

static Oid
equality_of(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

/* Whether the key's terms or ranks can stand for values that are compared as this type. */
static bool
compares_as(const FastValueType *key, const FastValueType *type)
{
	if (key->kind != type->kind)
		return false;
	if (key->kind == FAST_ORDERED)
		return fast_can_locate(key->oid, type->oid);
	if (key->kind == FAST_HASHED && key->collation != type->collation)
		return false;

	if (key->oid == type->oid || key->kind != FAST_HASHED)
		return key->oid == type->oid;

	/* Arrays have one operator for all their types, and it is the elements' that counts. */
	if (type_is_array(key->oid))
		return type_is_array(type->oid) &&
		       equality_of(get_element_type(key->oid)) == equality_of(get_element_type(type->oid));

	/* cidr, for one, is compared as inet. */
	return equality_of(key->oid) == equality_of(type->oid);
}

/* Notes the argument's type. A range's operators and a tsquery's leave no choice of that. */
static bool
types_agree(const FastIndexKey *key, const FastCondition *condition, FastTest *test)
{
	bool of_arrays = key->kind == FAST_ALL_OF_KEY || key->kind == FAST_ANY_OF_KEY;
	FastValueType compared;

	if (key->kind == FAST_TSQUERY_KEY || key->kind == FAST_RANGE_KEY)
		return true;
	compared = values_of(condition->operand, of_arrays, condition->collation);
	test->type =
	    values_of(condition->argument, condition->form >= FAST_AMONG && condition->form != FAST_HAS,
	              condition->collation);
	return compares_as(&key->value, &compared) && compares_as(&key->value, &test->type);
}

/* An index with radii has each row's reach, which takes in the region itself. */
static bool
use_place(const FastOffer *offer, const FastCondition *condition, FastUse *use)
{
	const FastIndex *index = offer->index;
	const FastPlaceCall *call = &condition->place;
	FastTest *test = &use->test;

	test->on_sphere = call->predicate.on_sphere;
	test->empty_passes = call->empty_passes;
	test->strictly = call->predicate.kind == FAST_MEASURES_LESS;
	if (condition->distance_of_row)
	{
		test->place_test = test->on_sphere ? FAST_NEAR_REACH : FAST_IN_REACH;
		test->loose |= test->strictly || test->on_sphere;
		return index->radius != NULL &&
		       leads_to(call->distance, offer->keys[index->radius - index->keys], NULL);
	}
	test->loose |=
	    call->proximity == FAST_AT_LEAST_INTERSECT || call->proximity == FAST_BOUNDS_MEET;
	if (call->proximity == FAST_BOUNDS_MEET)
		test->place_test = FAST_BY_BOUNDS;
	else if (call->proximity != FAST_WITHIN_DISTANCE && index->radius == NULL)
		test->place_test = FAST_IN_REACH;
	else
	{
		test->place_test = FAST_WITHIN;
		test->loose |= call->distance == NULL;
		use->distance = call->distance != NULL
		                    ? call->distance
		                    : (Expr *) makeConst(FLOAT8OID, -1, InvalidOid, sizeof(float8),
		                                         Float8GetDatum(0), false, FLOAT8PASSBYVAL);
	}
	return true;
}

static bool
has_one_element(Expr *array)
{
	Const *constant = (Const *) array;
	ArrayType *value;

	if (IsA(array, ArrayExpr))
		return !((ArrayExpr *) array)->multidims &&
		       list_length(((ArrayExpr *) array)->elements) == 1;
	if (!IsA(constant, Const) || constant->constisnull)
		return false;
	value = DatumGetArrayTypeP(constant->constvalue);
	return ArrayGetNItems(ARR_NDIM(value), ARR_DIMS(value)) == 1;
}

static bool
key_serves(const FastOffer *offer, int number, const FastCondition *condition, FastUse *use)
{
	const FastIndexKey *key = &offer->index->keys[number];
	bool through_default = false;

	if (!kind_takes(key->kind, condition->form) ||
	    !leads_to(condition->operand, offer->keys[number],
	              condition->default_passes != NULL ? &through_default : NULL))
		return false;
	*use = (FastUse){.test = {number, condition->form, .blank_passes = condition->blank_passes,
	                          .loose = condition->loose},
	                 .argument = condition->argument};
	if (through_default && !condition->default_may_fail)
		use->null_passes = condition->default_passes;
	else if (through_default || condition->null_passes)
		use->null_passes = (Expr *) makeBoolConst(true, false);
	use->test.loose |= through_default && condition->default_may_fail;

	/* The index is asked for just one of the elements, and the cost must allow for the rechecks. */
	use->test.loose |= condition->form == FAST_HAS_ALL && !has_one_element(condition->argument);

	if (condition->form == FAST_IS_NULL)
		return true;
	if (condition->form == FAST_PLACED)
		return condition->place.predicate.shape.type == offer->index->shape.type &&
		       use_place(offer, condition, use);
	return types_agree(key, condition, &use->test);
}

bool
fast_find_use(const FastOffer *offer, const FastCondition *condition, FastUse *use)
{
	for (int i = 0; i < offer->index->nkeys; i++)
	{
		if (key_serves(offer, i, condition, use))
			return true;
	}
	return false;
}

/* A clause that joins is taken to be about the post, and any other to be a mere limit. */
static bool
is_better(const FastUse *use, const FastUse *rival)
{
	if (use->clause->relations != rival->clause->relations)
		return use->clause->relations > rival->clause->relations;
	return !use->test.loose && rival->test.loose;
}

/* Adds a use, and returns the one that must go in consequence, if any. */
static const FastUse *
add_use(FastProbe *probe, FastUse *use)
{
	const FastIndexKey *key = &probe->offer->index->keys[use->test.key];
	ListCell *cell;

	foreach(cell, key->kind == FAST_PLACE_KEY || fast_is_field_key(key) ? probe->uses : NIL)
	{
		FastUse *rival = lfirst(cell);

		if (rival->test.key != use->test.key)
			continue;
		if (!is_better(use, rival))
			return use;
		lfirst(cell) = use;
		return rival;
	}
	probe->uses = lappend(probe->uses, use);
	return NULL;
}

/* Returns `unproved` with the positions of the clauses that have lost a condition. */
static Bitmapset *
add_clause(FastProbe *probe, const FastClause *clause, Bitmapset *unproved)
{
	ListCell *cell;

	if (clause->conditions == NIL)
		return bms_add_member(unproved, clause->position);
	foreach(cell, clause->conditions)
	{
		FastUse *use = palloc(sizeof(FastUse));
		bool found = fast_find_use(probe->offer, lfirst(cell), use);
		const FastUse *lost;

		use->clause = clause;
		if ((lost = found ? add_use(probe, use) : use) != NULL)
			unproved = bms_add_member(unproved, lost->clause->position);
	}
	return unproved;
}

static bool
is_implied(const FastOffer *offer, const FastClause *clause)
{
	return offer->predicate != NIL && !contain_mutable_functions((Node *) clause->expression) &&
	       predicate_implied_by(list_make1(clause->expression), offer->predicate, false);
}

static bool
tests_key(const FastProbe *probe, const FastIndexKey *key)
{
	ListCell *cell;

	foreach(cell, probe->uses)
	{
		if (&probe->offer->index->keys[((FastUse *) lfirst(cell))->test.key] == key)
			return true;
	}
	return false;
}

static FastProbe *
refuse(const char **why_not, const char *why)
{
	*why_not = why;
	return NULL;
}

FastProbe *
fast_plan_probe(const FastOffer *offer, List *clauses, const char **why_not)
{
	FastProbe *probe = palloc0(sizeof(FastProbe));
	Bitmapset *unproved = NULL;
	Bitmapset *tested = NULL;
	List *expressions = NIL;
	ListCell *cell;

	probe->offer = offer;
	foreach(cell, clauses)
	{
		const FastClause *clause = lfirst(cell);

		expressions = lappend(expressions, clause->expression);
		probe->proved = bms_add_member(probe->proved, clause->position);
		if (is_implied(offer, clause))
			continue;
		tested = bms_add_member(tested, clause->position);
		unproved = add_clause(probe, clause, unproved);
	}
	probe->implied = bms_difference(probe->proved, tested);
	probe->proved = bms_del_members(probe->proved, unproved);

	if (!predicate_implied_by(offer->predicate, expressions, false))
		return refuse(why_not, "the query does not imply the index's WHERE clause");
	if (offer->index->expiry != NULL && !tests_key(probe, offer->index->expiry))
		return refuse(why_not,
		              "the index drops expired rows, and the query does not rule them out");
	if (probe->uses == NIL)
		return refuse(why_not, "the index has no key that the query tests");
	return probe;
}

/* The tests of the arm itself count for more than all the rest. */
static int
worth_for_arm(const FastProbe *probe, int position)
{
	int worth = 0;
	ListCell *cell;

	foreach(cell, probe != NULL ? probe->uses : NIL)
		worth +=
		    ((FastUse *) lfirst(cell))->clause->position == position ? FAST_MAX_COLUMNS * 4 : 1;
	return worth >= FAST_MAX_COLUMNS * 4 ? worth : 0;
}

static FastProbe *
plan_arm(PlannerInfo *root, RelOptInfo *rel, List *offers, List *others, Expr *arm, int position)
{
	List *clauses = NIL;
	FastProbe *best = NULL;
	ListCell *cell;

	foreach(cell, make_ands_implicit(arm))
		clauses = lappend(clauses, fast_read_clause(root, rel, lfirst(cell), position));
	clauses = list_concat(clauses, others);
	foreach(cell, offers)
	{
		const char *why_not;
		FastProbe *probe = fast_plan_probe(lfirst(cell), clauses, &why_not);

		if (worth_for_arm(probe, position) > worth_for_arm(best, position))
			best = probe;
	}
	return best;
}

List *
fast_plan_union(PlannerInfo *root, RelOptInfo *rel, List *offers, List *clauses)
{
	ListCell *cell;

	foreach(cell, clauses)
	{
		FastClause *clause = lfirst(cell);
		List *arms =
		    is_orclause(clause->expression) ? ((BoolExpr *) clause->expression)->args : NIL;
		List *probes = NIL;
		ListCell *arm;

		if (arms == NIL || clause->conditions != NIL || list_length(arms) > FAST_MAX_PROBES)
			continue;
		foreach(arm, arms)
			probes = lappend(probes, plan_arm(root, rel, offers,
			                                  list_delete_ptr(list_copy(clauses), clause),
			                                  lfirst(arm), clause->position));
		if (!list_member_ptr(probes, NULL))
			return probes;
	}
	return NIL;
}
