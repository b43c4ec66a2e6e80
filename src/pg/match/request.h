/*
 * request.h
 *		What one call of fast_match() or fast_match_text() asks, and its answer.
 */
#ifndef FAST_REQUEST_H
#define FAST_REQUEST_H

#include "pg/catalog/index.h"

typedef struct FastRequest
{
	Datum place; /* detoasted */
	Datum words; /* likewise: a text[], or a tsvector */
	bool words_are_vector;
	TimestampTz now;
} FastRequest;

/* The one key for words of an index that the functions can use, or NULL. */
extern const FastIndexKey *fast_words_key(const FastIndex *index);

/* The words as the type that the plain query compares the key with. */
extern Datum fast_words_for(const FastRequest *request, const FastIndexKey *key);

typedef struct FastIds
{
	MemoryContext context; /* of the array */
	int64 *ids;
	size_t count;
	size_t capacity;
	size_t nulls; /* rows whose id is null, which are not in the array */
} FastIds;

extern void fast_add_ids(FastIds *answer, const int64 *ids, size_t count);

#endif
