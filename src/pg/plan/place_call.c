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
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/plan/place_call.h"
#include "pg/values/operand.h"
#include "pg/values/place.h"

#define WGS84_SRID 4326

/* How ellipsoid_out() ends, but for the digits in which WGS 84 and GRS 80 differ. */
#define WGS84_AXES "\",6378137,298.25722"

/* The type modifier of geometry(Point, 4326). The two lowest bits are for Z and M. */
#define WGS84_POINT_TYPMOD (WGS84_SRID << 8 | 1 << 2)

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
    {"st_touches", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"st_crosses", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"st_overlaps", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"geometry_contains", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
    {"geometry_within", FAST_BOUNDS_MEET, FAST_BOUNDS_MEET},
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

/* function(a, b, ...) < distance, or <=, either way round. Sets *parts to the function's. */
static bool
read_measurement(const FastCallParts *comparison, const char *function, FastCallParts *parts,
                 FastPlaceCall *call)
{
	Oid family = lookup_type_cache(FLOAT8OID, TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	int strategy = get_op_opfamily_strategy(comparison->opno, family);
	int side = strategy > BTEqualStrategyNumber;
	const char *name;

	if (strategy == InvalidStrategy || strategy == BTEqualStrategyNumber)
		return false;
	name = read_shapes(list_nth(comparison->arguments, side), parts, call);
	if (name == NULL || strcmp(name, function) != 0)
		return false;
	call->predicate.kind = strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber
	                           ? FAST_MEASURES_LESS
	                           : FAST_MEASURES_AT_MOST;
	call->distance = list_nth(comparison->arguments, 1 - side);
	if (getBaseType(exprType((Node *) call->distance)) == FLOAT4OID)
		call->distance =
		    (Expr *) makeFuncExpr(F_FLOAT8_FLOAT4, FLOAT8OID, list_make1(call->distance),
		                          InvalidOid, InvalidOid, COERCE_IMPLICIT_CAST);
	return true;
}

bool
fast_read_place_call(Expr *expression, FastPlaceCall *call)
{
	FastCallParts parts = {0};
	FastCallParts measure;
	const char *name;

	*call = (FastPlaceCall){.proximity = FAST_WITHIN_DISTANCE};
	if ((name = read_shapes(expression, &parts, call)) == NULL)
		return OidIsValid(parts.opno) && read_measurement(&parts, "st_distance", &measure, call) &&
		       read_surface(measure.arguments, 2, &call->predicate);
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

static bool
is_wgs84_spheroid(Expr *expression)
{
	Const *spheroid = (Const *) expression;
	Oid output;
	bool varlena;

	if (!IsA(spheroid, Const) || spheroid->constisnull)
		return false;
	getTypeOutputInfo(spheroid->consttype, &output, &varlena);
	return strstr(OidOutputFunctionCall(output, spheroid->constvalue), WGS84_AXES) != NULL;
}

static bool
is_wgs84_point_column(Expr *expression)
{
	return IsA(expression, Var) && (exprTypmod((Node *) expression) & ~3) == WGS84_POINT_TYPMOD;
}

static bool
is_wgs84_point_constant(Expr *expression)
{
	Const *point = (Const *) expression;
	FastOperand *operand;

	if (!IsA(point, Const) || point->constisnull)
		return false;
	operand = fast_place_operand(PointerGetDatum(PG_DETOAST_DATUM(point->constvalue)));
	return operand->traits.kind == FAST_POINTS && operand->traits.vertices == 1 &&
	       operand->traits.plain && operand->tidy == operand->stored &&
	       fast_shape_srid(fast_shape_bytes(operand->stored)) == WGS84_SRID;
}

/*
 * PostGIS measures here with the geometries' flat boxes, which lead it astray for all but points,
 * and puts an empty shape at -1 from any other (lwgeom_distance_spheroid). The margin for the
 * sphere takes in what else differs from the distance of two geographies.
 */
bool
fast_read_spheroid_call(Expr *expression, FastPlaceCall *call)
{
	FastCallParts comparison;
	FastCallParts measure;
	FastShapeType *shape = &call->predicate.shape;
	Oid geography;
	int post;

	*call = (FastPlaceCall){.proximity = FAST_WITHIN_DISTANCE, .empty_passes = true};
	if (!IsA(expression, OpExpr) || !fast_read_call(expression, &comparison) ||
	    !read_measurement(&comparison, "st_distancespheroid", &measure, call))
		return false;
	post = IsA(call->shapes[1], Const);
	if (!is_wgs84_point_column(call->shapes[!post]) ||
	    !is_wgs84_point_constant(call->shapes[post]) ||
	    (list_length(measure.arguments) > 2 && !is_wgs84_spheroid(lthird(measure.arguments))))
		return false;

	geography = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geography"),
	                            ObjectIdGetDatum(shape->schema));
	for (int i = 0; i < 2; i++)
		call->shapes[i] = (Expr *) eval_const_expressions(
		    NULL, coerce_to_target_type(NULL, (Node *) call->shapes[i], shape->type, geography, -1,
		                                COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1));
	call->predicate.function = InvalidOid;
	call->predicate.on_sphere = true;
	return fast_is_shape_type(geography, shape);
}
