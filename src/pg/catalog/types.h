/*
 * types.h
 *		What an index can make of the values of a type.
 */
#ifndef FAST_TYPES_H
#define FAST_TYPES_H

typedef enum FastValueKind
{
	FAST_UNUSABLE,
	FAST_ORDERED, /* numbers, dates and times, which values/rank.h maps to integers */
	FAST_TEXTUAL, /* strings that are equal if their bytes are */
	FAST_FIXED,   /* uuid, boolean and enums, likewise */
	FAST_HASHED,  /* equal values have equal hashes, and the table must say the rest */
} FastValueKind;

/* The type of a key, of its elements or of its bounds. */
typedef struct FastValueType
{
	Oid oid; /* not a domain, and text for varchar */
	Oid collation;
	FastValueKind kind;
	int16 length;
	bool by_value;
	char alignment;
} FastValueType;

extern FastValueType fast_value_type(Oid type, Oid collation);

extern bool fast_is_integer_type(Oid type);
extern bool fast_is_float_type(Oid type);
extern bool fast_is_number_type(Oid type);

/* date, timestamp or timestamptz. */
extern bool fast_is_calendar_type(Oid type);

#endif
