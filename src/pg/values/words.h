/*
 * words.h
 *		Arrays, tsvectors and tsqueries as the core takes them.
 *
 * The results are allocated in the current memory context, and point into the detoasted values.
 */
#ifndef FAST_WORDS_H
#define FAST_WORDS_H

#include "pg/shared/workspace.h"

#define FAST_MAX_POST_KEYWORDS 1000000

/* A post's words. */
typedef struct FastWords
{
	FastBytes *texts;
	size_t count;
	uint64_t *positions; /* see FastPost */
	Datum array;         /* as text[], or zero until it is asked for */
	Datum vector;        /* as tsvector, likewise */
} FastWords;

/*
 * Reads a post's text[] or tsvector, for a table whose keywords have the given type. Raises an
 * error past the limit, and wherever array_to_tsvector() would in the plain query.
 */
extern void fast_read_post_words(FastWords *words, Datum value, bool is_vector, Oid keywords_type);

extern Datum fast_words_as_array(FastWords *words);
extern Datum fast_words_as_vector(FastWords *words);

/* Fills in a subscription's keywords or tokens. Returns false if no post can match them. */
extern bool fast_read_keywords(FastField *field, Datum keywords, Oid type);

/* Raises an error if they are past the limits. */
extern void fast_check_keyword_limits(const FastField *field);

/* The plain query's test of the words. */
extern bool fast_words_match(Datum keywords, Oid type, FastWords *words);

#endif
