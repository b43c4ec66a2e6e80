/*
 * terms.h
 *		Values, arrays, tsvectors and tsqueries as the terms of the core's fields.
 *
 * Equal values have the same term. The results are allocated in the current memory context, and
 * point into the detoasted values.
 */
#ifndef FAST_TERMS_H
#define FAST_TERMS_H

#include "pg/catalog/index.h"

/* The one term of a null key, and that of an empty tsquery or any-of array. */
extern const FastBytes fast_null_term;
extern const FastBytes fast_blank_term;

/* A row's value of a key. Clears *exact if a match of its terms need not be one of the value. */
extern FastField fast_read_field(const FastIndexKey *key, NullableDatum value, bool *exact);

/* Raises an error if it is past the limits. */
extern void fast_check_field_limits(const FastIndexKey *key, const FastField *field);

/* A post's terms for a key. There is room for the two above after them. */
typedef struct FastTerms
{
	FastBytes *items;
	size_t count;
	size_t given;        /* how many values they came from, nulls included */
	uint64_t *positions; /* see FastPostField */
	bool exact;          /* a row with an exact term among them has an equal value */
	bool endless;        /* too many of the key's values may be equal to list them */
} FastTerms;

/*
 * These fill in *terms. `type` is that of the value or the elements. It is the key's own unless that
 * is ordered.
 */
extern void fast_terms_of_nothing(FastTerms *terms);
extern void fast_terms_of_value(FastTerms *terms, const FastIndexKey *key,
                                const FastValueType *type, Datum value);
extern void fast_terms_of_array(FastTerms *terms, const FastIndexKey *key,
                                const FastValueType *type, Datum array);
extern void fast_terms_of_tsvector(FastTerms *terms, Datum value);

/* Those of array_to_tsvector(array), with its errors. */
extern void fast_terms_of_lexemes(FastTerms *terms, const FastValueType *type, Datum array);

#endif
