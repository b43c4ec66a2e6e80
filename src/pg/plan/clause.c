/*
 * clause.c
 *		Recognising the conditions of the plain query.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg/plan/clause.h"

/* The relation whose conditions are being read. */
typedef struct Subject
{
	PlannerInfo *root;
	RelOptInfo *rel;
	const FastTable *table;
} Subject;

/* A function or operator. */
typedef struct Call
{
	Oid function;
	Oid collation;
	List *arguments;
} Call;

/*
 * PostGIS's tests of two shapes, for an index without a radius. On invalid polygons GEOS may find
 * containment and no intersection, so for geometry only the comparison of boxes that PostGIS makes
 * first is relied on.
 */
static const struct
{
	const char *name;
	FastForm on_geometry;
	FastForm on_geography;
} place_tests[] = {
    {"st_intersects", FAST_FORM_EXACT, FAST_FORM_EXACT},
    {"st_contains", FAST_FORM_BOUNDS, FAST_FORM_BOUNDS},
    {"st_within", FAST_FORM_BOUNDS, FAST_FORM_BOUNDS},
    {"st_covers", FAST_FORM_BOUNDS, FAST_FORM_IMPLIES},
    {"st_coveredby", FAST_FORM_BOUNDS, FAST_FORM_IMPLIES},
    {"geometry_overlaps", FAST_FORM_BOUNDS, FAST_FORM_BOUNDS},
    {"geography_overlaps", FAST_FORM_BOUNDS, FAST_FORM_BOUNDS},
};

/* The comparisons that can put the expiry after something, and on which side it then stands. */
static const struct
{
	Oid function;
	int side;
	FastForm form;
} time_tests[] = {
    {F_TIMESTAMPTZ_GT, 0, FAST_FORM_AFTER},
    {F_TIMESTAMPTZ_GE, 0, FAST_FORM_FROM},
    {F_TIMESTAMPTZ_LT, 1, FAST_FORM_AFTER},
    {F_TIMESTAMPTZ_LE, 1, FAST_FORM_FROM},
    {F_TIMESTAMPTZ_GT_TIMESTAMP, 0, FAST_FORM_AFTER},
    {F_TIMESTAMPTZ_GE_TIMESTAMP, 0, FAST_FORM_FROM},
    {F_TIMESTAMP_LT_TIMESTAMPTZ, 1, FAST_FORM_AFTER},
    {F_TIMESTAMP_LE_TIMESTAMPTZ, 1, FAST_FORM_FROM},
    {F_TIMESTAMPTZ_GT_DATE, 0, FAST_FORM_AFTER},
    {F_TIMESTAMPTZ_GE_DATE, 0, FAST_FORM_FROM},
    {F_DATE_LT_TIMESTAMPTZ, 1, FAST_FORM_AFTER},
    {F_DATE_LE_TIMESTAMPTZ, 1, FAST_FORM_FROM},
};

static bool
read_call(Expr *expression, Call *call)
{
	if (IsA(expression, OpExpr))
	{
		OpExpr *op = (OpExpr *) expression;

		set_opfuncid(op);
		*call = (Call){op->opfuncid, op->inputcollid, op->args};
	}
	else if (IsA(expression, FuncExpr))
	{
		FuncExpr *function = (FuncExpr *) expression;

		*call = (Call){function->funcid, function->inputcollid, function->args};
	}
	else
		return false;
	return true;
}

/* Takes off the casts that change no value, such as that from varchar[] to text[]. */
static Expr *
without_labels(Expr *expression)
{
	if (IsA(expression, RelabelType))
		return without_labels(((RelabelType *) expression)->arg);
	if (IsA(expression, ArrayCoerceExpr) &&
	    IsA(without_labels(((ArrayCoerceExpr *) expression)->elemexpr), CaseTestExpr))
		return without_labels(((ArrayCoerceExpr *) expression)->arg);
	return expression;
}

static bool
is_column(const Subject *subject, Expr *expression, FastColumn column)
{
	Var *var = (Var *) without_labels(expression);

	return IsA(var, Var) && (Index) var->varno == subject->rel->relid && var->varlevelsup == 0 &&
	       var->varattno != InvalidAttrNumber &&
	       var->varattno == fast_column(subject->table, column);
}

/* An argument is evaluated apart from its condition, and two copies of these would fall out of
 * step. */
static bool
has_hashed_subplan(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubPlan) && ((SubPlan *) node)->useHashTable)
		return true;
	return expression_tree_walker(node, has_hashed_subplan, context);
}

/* Whether one side of a call is the column and the other a fit argument; if so, notes that. */
static bool
compares_column(const Subject *subject, const Call *call, int side, FastColumn column,
                FastClause *clause)
{
	Node *other;

	if (list_length(call->arguments) < 2 ||
	    !is_column(subject, list_nth(call->arguments, side), column))
		return false;
	other = list_nth(call->arguments, 1 - side);
	clause->argument = (Expr *) other;
	return !bms_overlap(pull_varnos(subject->root, other), subject->rel->relids) &&
	       !contain_volatile_functions(other) && !has_hashed_subplan(other, NULL);
}

static bool
is_radius(const Subject *subject, Expr *distance)
{
	Call cast;

	if (read_call(distance, &cast) &&
	    (cast.function == F_FLOAT8_INT2 || cast.function == F_FLOAT8_INT4 ||
	     cast.function == F_FLOAT8_INT8 || cast.function == F_FLOAT8_FLOAT4 ||
	     cast.function == F_FLOAT8_NUMERIC))
		distance = linitial(cast.arguments);
	return is_column(subject, distance, FAST_RADIUS);
}

/* Whether ST_DWithin's further arguments are the radius column and, for geography, the spheroid. */
static bool
is_within_radius(const Subject *subject, List *arguments)
{
	Const *spheroid = llast(arguments);

	if (!subject->table->shape.geography)
		return list_length(arguments) == 3 && is_radius(subject, lthird(arguments));
	return list_length(arguments) == 4 && is_radius(subject, lthird(arguments)) &&
	       IsA(spheroid, Const) && !spheroid->constisnull && DatumGetBool(spheroid->constvalue);
}

static bool
read_place(const Subject *subject, const Call *call, FastClause *clause)
{
	const FastTable *table = subject->table;
	const char *name;

	if (!compares_column(subject, call, 0, FAST_REGION, clause) &&
	    !compares_column(subject, call, 1, FAST_REGION, clause))
		return false;
	if ((name = fast_postgis_name(&table->shape, call->function)) == NULL)
		return false;
	clause->aspect = FAST_ON_PLACE;

	/* An index with a radius lacks the rows without one, which other tests could accept. */
	if (fast_column(table, FAST_RADIUS) != InvalidAttrNumber)
	{
		clause->form = FAST_FORM_EXACT;
		return strcmp(name, "st_dwithin") == 0 && is_within_radius(subject, call->arguments);
	}
	for (size_t i = 0; i < lengthof(place_tests); i++)
	{
		if (strcmp(name, place_tests[i].name) == 0)
		{
			clause->form =
			    table->shape.geography ? place_tests[i].on_geography : place_tests[i].on_geometry;
			return list_length(call->arguments) == 2;
		}
	}
	return false;
}

/* Whether a test of two arrays compares their elements byte by byte. */
static bool
compares_bytes(const Call *call)
{
	Oid type = getBaseType(exprType(linitial(call->arguments)));

	return (type == TEXTARRAYOID || type == VARCHARARRAYOID) && OidIsValid(call->collation) &&
	       get_collation_isdeterministic(call->collation);
}

static bool
read_words(const Subject *subject, const Call *call, FastClause *clause)
{
	clause->aspect = FAST_ON_WORDS;
	clause->form = FAST_FORM_EXACT;
	switch (call->function)
	{
		case F_ARRAYCONTAINED:
			return compares_column(subject, call, 0, FAST_KEYWORDS, clause) && compares_bytes(call);
		case F_ARRAYCONTAINS:
			return compares_column(subject, call, 1, FAST_KEYWORDS, clause) && compares_bytes(call);
		case F_TS_MATCH_QV:
			return compares_column(subject, call, 0, FAST_KEYWORDS, clause);
		case F_TS_MATCH_VQ:
			return compares_column(subject, call, 1, FAST_KEYWORDS, clause);
		case F_TS_MATCH_TQ:
			if (!compares_column(subject, call, 1, FAST_KEYWORDS, clause))
				return false;
			clause->argument =
			    (Expr *) makeFuncExpr(F_TO_TSVECTOR_TEXT, TSVECTOROID, list_make1(clause->argument),
			                          InvalidOid, call->collation, COERCE_EXPLICIT_CALL);
			return true;
		default:
			return false;
	}
}

static bool
is_never_expiring(const Subject *subject, Expr *expression)
{
	NullTest *test = (NullTest *) expression;

	return IsA(test, NullTest) && test->nulltesttype == IS_NULL &&
	       is_column(subject, test->arg, FAST_EXPIRES_AT);
}

static bool
read_time(const Subject *subject, Expr *condition, FastClause *clause)
{
	Call call;

	clause->aspect = FAST_ON_TIME;
	if (is_never_expiring(subject, condition))
	{
		clause->form = FAST_FORM_AFTER;
		clause->argument = (Expr *) makeNullConst(TIMESTAMPTZOID, -1, InvalidOid);
		return true;
	}
	if (is_orclause(condition) && list_length(((BoolExpr *) condition)->args) == 2)
	{
		List *arms = ((BoolExpr *) condition)->args;

		if (is_never_expiring(subject, linitial(arms)))
			condition = lsecond(arms);
		else if (is_never_expiring(subject, lsecond(arms)))
			condition = linitial(arms);
	}
	if (!read_call(condition, &call))
		return false;
	for (size_t i = 0; i < lengthof(time_tests); i++)
	{
		if (call.function == time_tests[i].function)
		{
			clause->form = time_tests[i].form;
			return compares_column(subject, &call, time_tests[i].side, FAST_EXPIRES_AT, clause);
		}
	}
	return false;
}

List *
fast_find_clauses(PlannerInfo *root, RelOptInfo *rel, const FastTable *table, List *conditions)
{
	Subject subject = {root, rel, table};
	List *clauses = NIL;
	ListCell *cell;

	foreach(cell, conditions)
	{
		FastClause clause = {.source = lfirst_node(RestrictInfo, cell)};
		Expr *condition = clause.source->clause;
		Call call;

		if (read_time(&subject, condition, &clause) ||
		    (read_call(condition, &call) &&
		     (read_words(&subject, &call, &clause) || read_place(&subject, &call, &clause))))
			clauses = lappend(clauses, memcpy(palloc(sizeof(clause)), &clause, sizeof(clause)));
	}
	return clauses;
}

/* A condition that joins is taken to be about the post, and any other to be a mere limit. */
static bool
is_better(const FastClause *clause, const FastClause *rival)
{
	int more_relations = bms_num_members(clause->source->clause_relids) -
	                     bms_num_members(rival->source->clause_relids);

	return more_relations != 0 ? more_relations > 0 : clause->form < rival->form;
}

bool
fast_choose_clauses(const FastTable *table, List *clauses, FastClause *chosen[FAST_ASPECTS])
{
	ListCell *cell;

	memset(chosen, 0, FAST_ASPECTS * sizeof(FastClause *));
	foreach(cell, clauses)
	{
		FastClause *clause = lfirst(cell);

		if (chosen[clause->aspect] == NULL || is_better(clause, chosen[clause->aspect]))
			chosen[clause->aspect] = clause;
	}
	return chosen[FAST_ON_PLACE] != NULL && chosen[FAST_ON_WORDS] != NULL &&
	       (chosen[FAST_ON_TIME] != NULL ||
	        fast_column(table, FAST_EXPIRES_AT) == InvalidAttrNumber);
}

bool
fast_expiry_bound(FastForm form, Oid type, NullableDatum value, TimestampTz *bound)
{
	int overflow = 0;

	/* Nothing compares with null, which leaves at most the rows that never expire. */
	if (value.isnull)
		*bound = DT_NOEND;
	else if (type == DATEOID)
		*bound = date2timestamptz_opt_overflow(DatumGetDateADT(value.value), &overflow);
	else if (type == TIMESTAMPOID)
		*bound = timestamp2timestamptz_opt_overflow(DatumGetTimestamp(value.value), &overflow);
	else
		*bound = DatumGetTimestampTz(value.value);

	if (overflow != 0)
		*bound = overflow > 0 ? DT_NOEND : DT_NOBEGIN;
	else if (form == FAST_FORM_FROM)
	{
		if (*bound == DT_NOBEGIN)
			return false;
		(*bound)--;
	}
	return true;
}
