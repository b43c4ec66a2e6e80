/*
 * words.c
 *		Arrays, tsvectors and tsqueries as the core takes them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "pg/values/words.h"

/* These bound how long one call can hold an index's lock. */
#define MAX_SUBSCRIPTION_KEYWORDS 10000
#define MAX_KEYWORD_BYTES 8192

/* The elements that are not null, of an array of text or varchar. */
static FastBytes *
read_array(ArrayType *array, size_t *count, bool *has_null)
{
	int total = ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	FastBytes *texts = palloc_extended(total * sizeof(FastBytes), MCXT_ALLOC_HUGE);
	const bits8 *present = ARR_NULLBITMAP(array);
	const char *element = ARR_DATA_PTR(array);

	*count = 0;
	for (int i = 0; i < total; i++)
	{
		if (present != NULL && (present[i / 8] & (1 << (i % 8))) == 0)
			continue;
		texts[(*count)++] = (FastBytes){VARDATA_ANY(element), VARSIZE_ANY_EXHDR(element)};
		element += INTALIGN(VARSIZE_ANY(element));
	}
	*has_null = *count != (size_t) total;
	return texts;
}

static FastBytes *
read_vector(TSVector vector, size_t *count)
{
	FastBytes *texts = palloc(vector->size * sizeof(FastBytes));

	for (int i = 0; i < vector->size; i++)
		texts[i] = (FastBytes){STRPTR(vector) + ARRPTR(vector)[i].pos, ARRPTR(vector)[i].len};
	*count = vector->size;
	return texts;
}

/* A bit for each position of each lexeme; or NULL, if one has none or the text is too long. */
static uint64_t *
read_positions(TSVector vector)
{
	uint64_t *positions = palloc0(vector->size * sizeof(uint64_t));

	for (int i = 0; i < vector->size; i++)
	{
		const WordEntry *entry = &ARRPTR(vector)[i];

		if (POSDATALEN(vector, entry) == 0)
			return NULL;
		for (int j = 0; j < POSDATALEN(vector, entry); j++)
		{
			int position = WEP_GETPOS(POSDATAPTR(vector, entry)[j]);

			if (position >= 64)
				return NULL;
			positions[i] |= UINT64CONST(1) << position;
		}
	}
	return positions;
}

/* Whether array_to_tsvector() makes lexemes of just these words. */
static bool
are_lexemes(const FastWords *words)
{
	for (size_t i = 0; i < words->count; i++)
	{
		if (words->texts[i].length == 0 || words->texts[i].length > MAXSTRLEN)
			return false;
	}
	return true;
}

void
fast_read_post_words(FastWords *words, Datum value, bool is_vector, Oid keywords_type)
{
	*words = (FastWords){0};
	if (is_vector)
	{
		words->vector = PointerGetDatum(DatumGetTSVector(value));
		words->texts = read_vector(DatumGetTSVector(words->vector), &words->count);
		if (keywords_type == TSQUERYOID)
			words->positions = read_positions(DatumGetTSVector(words->vector));
	}
	else
	{
		ArrayType *array = DatumGetArrayTypeP(value);
		bool has_null;

		words->array = PointerGetDatum(array);
		words->texts = read_array(array, &words->count, &has_null);
		if (keywords_type == TSQUERYOID && (has_null || !are_lexemes(words)))
			words->texts =
			    read_vector(DatumGetTSVector(fast_words_as_vector(words)), &words->count);
	}

	if (words->count > FAST_MAX_POST_KEYWORDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		                errmsg("a post has %zu keywords, and the most is %d", words->count,
		                       FAST_MAX_POST_KEYWORDS),
		                errhint("Remove repeated keywords, or split the post.")));
}

Datum
fast_words_as_array(FastWords *words)
{
	if (words->array == (Datum) 0)
		words->array = DirectFunctionCall1(tsvector_to_array, words->vector);
	return words->array;
}

Datum
fast_words_as_vector(FastWords *words)
{
	if (words->vector == (Datum) 0)
		words->vector = DirectFunctionCall1(array_to_tsvector, words->array);
	return words->vector;
}

static FastToken
token_of(TSQuery query, const QueryItem *item)
{
	if (item->type == QI_VAL)
		return (FastToken){item->qoperand.prefix ? FAST_PREFIX : FAST_WORD,
		                   item->qoperand.weight != 0,
		                   {GETOPERAND(query) + item->qoperand.distance, item->qoperand.length}};
	switch (item->qoperator.oper)
	{
		case OP_NOT:
			return (FastToken){.kind = FAST_NOT};
		case OP_AND:
			return (FastToken){.kind = FAST_AND};
		case OP_OR:
			return (FastToken){.kind = FAST_OR};
		case OP_PHRASE:
			return (FastToken){.kind = item->qoperator.distance == 1 ? FAST_ADJACENT : FAST_PHRASE};
		default:
			elog(ERROR, "unrecognized tsquery operator: %d", item->qoperator.oper);
	}
}

bool
fast_read_keywords(FastField *field, Datum keywords, Oid type)
{
	TSQuery query;
	FastToken *tokens;

	if (type != TSQUERYOID)
	{
		bool has_null;

		field->terms = read_array(DatumGetArrayTypeP(keywords), &field->nterms, &has_null);
		return !has_null;
	}

	/* A tsquery is in prefix order, which read backwards is postfix. */
	query = (TSQuery) PG_DETOAST_DATUM(keywords);
	tokens = palloc(query->size * sizeof(FastToken));
	for (int i = 0; i < query->size; i++)
		tokens[i] = token_of(query, &GETQUERY(query)[query->size - 1 - i]);
	field->tokens = tokens;
	field->ntokens = query->size;
	return query->size > 0;
}

void
fast_check_keyword_limits(const FastField *field)
{
	size_t count = field->nterms;

	for (size_t i = 0; i < field->ntokens; i++)
		count += field->tokens[i].word.data != NULL;
	if (count > MAX_SUBSCRIPTION_KEYWORDS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		                errmsg("a subscription has %zu keywords, and the most is %d", count,
		                       MAX_SUBSCRIPTION_KEYWORDS),
		                errhint("Remove repeated keywords, or keep only the rarest.")));

	for (size_t i = 0; i < field->nterms; i++)
	{
		if (field->terms[i].length > MAX_KEYWORD_BYTES)
			ereport(ERROR,
			        (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			         errmsg("a subscription has a keyword of %zu bytes, and the most is %d",
			                field->terms[i].length, MAX_KEYWORD_BYTES),
			         errhint("Shorten it, or use a hash of it in both subscriptions and posts.")));
	}
}

static bool
has_word(const FastWords *words, FastBytes word)
{
	for (size_t i = 0; i < words->count; i++)
	{
		if (words->texts[i].length == word.length &&
		    memcmp(words->texts[i].data, word.data, word.length) == 0)
			return true;
	}
	return false;
}

bool
fast_words_match(Datum keywords, Oid type, FastWords *words)
{
	FastField field = {0};

	if (type == TSQUERYOID)
		return DatumGetBool(DirectFunctionCall2(ts_match_vq, fast_words_as_vector(words),
		                                        PointerGetDatum(PG_DETOAST_DATUM(keywords))));
	if (!fast_read_keywords(&field, keywords, type))
		return false;
	for (size_t i = 0; i < field.nterms; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!has_word(words, field.terms[i]))
			return false;
	}
	return true;
}
