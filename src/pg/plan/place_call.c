/*
 * place_call.c
 *		Recognising PostGIS's tests of two shapes.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/plan/place_call.h"

/*
 * On invalid polygons GEOS may find containment and no intersection, so for geometry only the
 * comparison of boxes that PostGIS makes first is relied on.
 */
static const struct
{
	const char *name;
	FastProximity of_geometries;
	FastProximity of_geographies;
} shape_tests[] = {
    {"st_intersects", FAST_INTERSECT, FAST_INTERSECT},
    {"st_contains", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"st_containsproperly", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"st_within", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"st_covers", FAST_BOUNDS_MEET, FAST_AT_LEAST_INTERSECT},
    {"st_coveredby", FAST_BOUNDS_MEET, FAST_AT_LEAST_INTERSECT},
    {"geometry_overlaps", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"geography_overlaps", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
};

bool
fast_read_call(Expr *expression, FastCallParts *call)
{
	if (IsA(expression, OpExpr))
	{
		OpExpr *op = (OpExpr *) expression;

		set_opfuncid(op);
		*call = (FastCallParts){op->opfuncid, op->opno, op->inputcollid, op->args};
	}
	else if (IsA(expression, FuncExpr))
	{
		FuncExpr *function = (FuncExpr *) expression;

		*call =
		    (FastCallParts){function->funcid, InvalidOid, function->inputcollid, function->args};
	}
	else
		return false;
	return true;
}

/* Returns the name of a function of PostGIS's that starts with two shapes, and notes those. */
static const char *
read_shapes(Expr *expression, FastCallParts *parts, FastPlaceCall *call)
{
	if (!fast_read_call(expression, parts) || parts->function < FirstNormalObjectId ||
	    list_length(parts->arguments) < 2 ||
	    !fast_is_shape_type(getBaseType(exprType(linitial(parts->arguments))),
	                        &call->predicate.shape))
		return NULL;
	call->predicate.function = parts->function;
	call->shapes[0] = linitial(parts->arguments);
	call->shapes[1] = lsecond(parts->arguments);
	return fast_postgis_name(&call->predicate.shape, parts->function);
}

/* Whether there are this many arguments, and for a geography a constant use_spheroid after them. */
static bool
read_surface(List *arguments, int count, FastPredicate *predicate)
{
	Const *spheroid = llast(arguments);

	if (!predicate->shape.geography)
		return list_length(arguments) == count;
	if (list_length(arguments) != count + 1 || !IsA(spheroid, Const) || spheroid->constisnull)
		return false;
	predicate->on_sphere = !DatumGetBool(spheroid->constvalue);
	return true;
}

/* ST_Distance(a, b) < distance, or <=, either way round. */
static bool
read_measurement(const FastCallParts *comparison, FastPlaceCall *call)
{
	Oid family = lookup_type_cache(FLOAT8OID, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	int strategy = get_op_opfamily_strategy(comparison->opno, family);
	int side = strategy > BTEqualStrategyNumber;
	FastCallParts parts;
	const char *name;

	if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber)
		return false;
	name = read_shapes(list_nth(comparison->arguments, side), &parts, call);
	if (name == NULL || strcmp(name, "st_distance") != 0)
		return false;
	call->predicate.kind = strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber
	                           ? FAST_MEASURES_LESS
	                           : FAST_MEASURES_AT_MOST;
	call->distance = list_nth(comparison->arguments, 1 - side);
	if (getBaseType(exprType((Node *) call->distance)) == FLOAT4OID)
		call->distance =
		    (Expr *) makeFuncExpr(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(call->distance),
		                          InvalidOid, InvalidOid, COERCE_IMPLICIT_CAST);
	return read_surface(parts.arguments, 2, &call->predicate);
}

bool
fast_read_place_call(Expr *expression, FastPlaceCall *call)
{
	FastCallParts parts = {0};
	const char *name;

	*call = (FastPlaceCall){.proximity = FAST_WITHIN_DISTANCE};
	if ((name = read_shapes(expression, &parts, call)) == NULL)
		return OidIsValid(parts.opno) && read_measurement(&parts, call);
	if (strcmp(name, "st_dwithin") == 0 && read_surface(parts.arguments, 3, &call->predicate))
	{
		call->predicate.kind = FAST_TESTS_WITHIN;
		call->distance = lthird(parts.arguments);
		return true;
	}
	for (size_t i = 0; i < lengthof(shape_tests); i++)
	{
		if (strcmp(name, shape_tests[i].name) == 0)
		{
			call->proximity = call->predicate.shape.geography ? shape_tests[i].of_geographies
			                                                  : shape_tests[i].of_geometries;
			return list_length(parts.arguments) == 2;
		}
	}
	return false;
}
