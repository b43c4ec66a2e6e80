/*
 * request.c
 *		What one call of fast_match() or fast_match_text() asks, and its answer.
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/fmgrprotos.h"
#include "utils/lsyscache.h"

#include "pg/match/request.h"

const FastIndexKey *
fast_words_key(const FastIndex *index)
{
	for (int i = 0; i < index->nkeys; i++)
	{
		if (fast_is_field_key(&index->keys[i]))
			return &index->keys[i];
	}
	return NULL;
}

Datum
fast_words_for(const FastRequest *request, const FastIndexKey *key)
{
	ArrayType *array;

	if (key->kind == FAST_TSQUERY_KEY)
		return request->words_are_vector ? request->words
		                                 : DirectFunctionCall1(array_to_tsvector, request->words);
	array = DatumGetArrayTypePCopy(request->words_are_vector
	                                   ? DirectFunctionCall1(tsvector_to_array, request->words)
	                                   : request->words);
	ARR_ELEMTYPE(array) = get_element_type(key->type);
	return PointerGetDatum(array);
}

void
fast_add_ids(FastIds *answer, const int64 *ids, size_t count)
{
	if (count == 0)
		return;
	if (answer->count + count > answer->capacity)
	{
		size_t capacity = Max(2 * (answer->count + count), 64);

		answer->ids = answer->ids == NULL
		                  ? MemoryContextAllocHuge(answer->context, capacity * sizeof(int64))
		                  : repalloc_huge(answer->ids, capacity * sizeof(int64));
		answer->capacity = capacity;
	}
	memcpy(answer->ids + answer->count, ids, count * sizeof(int64));
	answer->count += count;
}
