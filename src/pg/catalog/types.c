/*
 * types.c
 *		What an index can make of the values of a type.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg/catalog/types.h"

bool
fast_is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool
fast_is_float_type(Oid type)
{
	return type == FLOAT4OID || type == FLOAT8OID;
}

bool
fast_is_number_type(Oid type)
{
	return fast_is_integer_type(type) || fast_is_float_type(type) || type == NUMERICOID;
}

bool
fast_is_calendar_type(Oid type)
{
	return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static FastValueKind
kind_of(Oid type, Oid collation)
{
	if (fast_is_number_type(type) || fast_is_calendar_type(type) || type == MONEYOID ||
	    type == TIMEOID || type == TIMETZOID || type == INTERVALOID)
		return FAST_ORDERED;
	if ((type == TEXTOID || type == BPCHAROID) && OidIsValid(collation) &&
	    get_collation_isdeterministic(collation))
		return FAST_TEXTUAL;
	if (type == UUIDOID || type == BOOLOID || type_is_enum(type))
		return FAST_FIXED;
	if (OidIsValid(lookup_type_cache(type, TYPECACHE_HASH_PROC)->hash_proc))
		return FAST_HASHED;
	return FAST_UNUSABLE;
}

FastValueType
fast_value_type(Oid type, Oid collation)
{
	FastValueType value = {.oid = getBaseType(type), .collation = collation};

	if (value.oid == VARCHAROID)
		value.oid = TEXTOID;
	value.kind = kind_of(value.oid, collation);
	get_typlenbyvalalign(value.oid, &value.length, &value.by_value, &value.alignment);
	return value;
}
