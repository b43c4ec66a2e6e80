/*
 * terms.c
 *		Values, arrays, tsvectors and tsqueries as the terms of the core's fields.
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/typcache.h"

#include "pg/values/rank.h"
#include "pg/values/terms.h"

/* These bound how long one row can hold an index's lock. */
#define MAX_ALL_OF_TERMS 10000
#define MAX_TERM_BYTES 8192

/* A post's terms have room for those of a null and a blank. */
#define SPARE_TERMS 2

/* Strings have no zero byte, and all other terms have eight bytes or more. */
const FastBytes fast_null_term = {FAST_NULL_TERM, FAST_NULL_TERM_LENGTH};
const FastBytes fast_blank_term = {"\0\0", 2};
static const FastBytes unmatched_term = {"\0\0\0", 3};

static FastBytes
term_of_integer(int64 value)
{
	return (FastBytes){memcpy(palloc(sizeof(value)), &value, sizeof(value)), sizeof(value)};
}

static FastBytes
term_of_hash(const FastValueType *type, Datum value)
{
	TypeCacheEntry *entry = lookup_type_cache(type->oid, TYPECACHE_HASH_PROC_FINFO |
	                                                         TYPECACHE_HASH_EXTENDED_PROC_FINFO);

	if (!OidIsValid(entry->hash_extended_proc))
		return term_of_integer(
		    DatumGetUInt32(FunctionCall1Coll(&entry->hash_proc_finfo, type->collation, value)));
	return term_of_integer(DatumGetInt64(FunctionCall2Coll(
	    &entry->hash_extended_proc_finfo, type->collation, value, Int64GetDatum(0))));
}

/* One that is too long goes by its hash, after a zero byte to tell that from a string. */
static pg_attribute_always_inline FastBytes
term_of_string(Oid type, Datum value, bool *exact)
{
	const struct varlena *string = (const struct varlena *) DatumGetPointer(value);
	FastBytes term;
	uint64 hash;
	char *hashed;

	if (VARATT_IS_EXTENDED(string))
		string = PG_DETOAST_DATUM_PACKED(value);
	term = (FastBytes){VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string)};
	while (type == BPCHAROID && term.length > 0 && term.data[term.length - 1] == ' ')
		term.length--;
	if (term.length <= MAX_TERM_BYTES)
		return term;
	*exact = false;
	hashed = palloc0(1 + sizeof(hash));
	hash = hash_bytes_extended((const unsigned char *) term.data, (int) term.length, 0);
	memcpy(hashed + 1, &hash, sizeof(hash));
	return (FastBytes){hashed, 1 + sizeof(hash)};
}

/* Clears *exact if another value may have the same term. */
static pg_attribute_always_inline FastBytes
term_of(const FastValueType *type, Datum value, bool *exact)
{
	FastRank rank;

	switch (type->kind)
	{
		case FAST_TEXTUAL:
			return term_of_string(type->oid, value, exact);
		case FAST_ORDERED:
			rank = fast_rank_of(type->oid, value);
			*exact &= rank.exact;
			return term_of_integer(rank.rank);
		case FAST_FIXED:
			if (!type->by_value)
				return (FastBytes){DatumGetPointer(value), type->length};
			return term_of_integer(type->oid == BOOLOID ? DatumGetBool(value)
			                                            : DatumGetObjectId(value));
		default:
			*exact = false;
			return term_of_hash(type, value);
	}
}

/* Goes through the elements of an array that are not null. */
typedef struct Elements
{
	const FastValueType *type;
	const bits8 *present;
	char *next;
	int seen;
	int total;
} Elements;

static pg_attribute_always_inline Elements
elements_of(Datum value, const FastValueType *type)
{
	ArrayType *array = DatumGetArrayTypeP(value);

	return (Elements){type, ARR_NULLBITMAP(array), ARR_DATA_PTR(array), 0,
	                  ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array))};
}

static pg_attribute_always_inline bool
next_element(Elements *elements, Datum *value)
{
	const FastValueType *type = elements->type;

	while (elements->seen < elements->total)
	{
		int i = elements->seen++;

		if (elements->present != NULL && (elements->present[i / 8] & (1 << (i % 8))) == 0)
			continue;
		*value = fetch_att(elements->next, type->by_value, type->length);
		elements->next = att_addlength_pointer(elements->next, type->length, elements->next);
		elements->next = (char *) att_align_nominal(elements->next, type->alignment);
		return true;
	}
	return false;
}

static inline void
begin_terms(FastTerms *terms, size_t given)
{
	FastBytes *items = palloc_extended((given + SPARE_TERMS) * sizeof(FastBytes), MCXT_ALLOC_HUGE);

	*terms = (FastTerms){.items = items, .given = given, .exact = true};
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

/* A tsquery is in prefix order, which read backwards is postfix. */
static FastField
read_tsquery(NullableDatum value)
{
	TSQuery query = value.isnull ? NULL : (TSQuery) PG_DETOAST_DATUM(value.value);
	int count = query != NULL ? query->size : 0;
	FastToken *tokens = palloc(Max(count, 1) * sizeof(FastToken));

	tokens[0] = (FastToken){FAST_WORD, false, value.isnull ? fast_null_term : fast_blank_term};
	for (int i = 0; i < count; i++)
		tokens[i] = token_of(query, &GETQUERY(query)[count - 1 - i]);
	return (FastField){.tokens = tokens, .ntokens = Max(count, 1)};
}

static FastField
only_term(const FastBytes *term)
{
	return (FastField){.terms = term, .nterms = 1};
}

/* No array contains a null element, and none shares one. */
static FastField
read_array(const FastIndexKey *key, Datum value, bool *exact)
{
	Elements elements = elements_of(value, &key->value);
	FastTerms terms;
	Datum element;

	begin_terms(&terms, elements.total);
	while (next_element(&elements, &element))
		terms.items[terms.count++] = term_of(&key->value, element, exact);
	if (key->kind == FAST_ALL_OF_KEY && terms.count < (size_t) elements.total)
		return only_term(&unmatched_term);
	if (key->kind == FAST_ANY_OF_KEY && terms.count == 0)
		return only_term(elements.total == 0 ? &fast_blank_term : &unmatched_term);
	return (FastField){.terms = terms.items, .nterms = terms.count};
}

FastField
fast_read_field(const FastIndexKey *key, NullableDatum value, bool *exact)
{
	FastBytes *term;

	if (key->kind == FAST_TSQUERY_KEY)
		return read_tsquery(value);
	if (value.isnull)
		return only_term(&fast_null_term);
	if (key->kind != FAST_EQUAL_KEY)
		return read_array(key, value.value, exact);
	term = palloc(sizeof(FastBytes));
	*term = term_of(&key->value, value.value, exact);
	return only_term(term);
}

void
fast_check_field_limits(const FastIndexKey *key, const FastField *field)
{
	if (key->kind == FAST_ALL_OF_KEY && field->nterms > MAX_ALL_OF_TERMS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		                errmsg("a subscription has %zu keywords, and the most is %d", field->nterms,
		                       MAX_ALL_OF_TERMS),
		                errhint("Remove repeated keywords, or keep only the rarest.")));
}

/* A row whose own term is inexact asks for its recheck, so a post need not. */
static pg_attribute_always_inline void
add_value(FastTerms *terms, const FastIndexKey *key, const FastValueType *type, Datum value)
{
	bool unused = true;
	FastPosition position;

	if (key->value.kind != FAST_ORDERED)
	{
		terms->items[terms->count++] = term_of(&key->value, value, &unused);
		return;
	}
	position = fast_locate(key->value.oid, type->oid, value);
	terms->exact &= !position.recheck;
	terms->endless |= position.low < position.high;
	if (position.low == position.high)
		terms->items[terms->count++] = term_of_integer(position.low);
}

void
fast_terms_of_nothing(FastTerms *terms)
{
	begin_terms(terms, 0);
}

void
fast_terms_of_value(FastTerms *terms, const FastIndexKey *key, const FastValueType *type,
                    Datum value)
{
	begin_terms(terms, 1);
	add_value(terms, key, type, value);
}

void
fast_terms_of_array(FastTerms *terms, const FastIndexKey *key, const FastValueType *type,
                    Datum array)
{
	Elements elements = elements_of(array, type);
	Datum element;

	begin_terms(terms, elements.total);
	while (next_element(&elements, &element))
		add_value(terms, key, type, element);
}

/* A bit for each position of each lexeme; or NULL, if one has none or the text is too long. */
static uint64_t *
read_positions(TSVector vector)
{
	uint64_t *positions = palloc0((vector->size + SPARE_TERMS) * sizeof(uint64_t));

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

void
fast_terms_of_tsvector(FastTerms *terms, Datum value)
{
	TSVector vector = DatumGetTSVector(value);

	begin_terms(terms, vector->size);
	for (int i = 0; i < vector->size; i++)
		terms->items[i] =
		    (FastBytes){STRPTR(vector) + ARRPTR(vector)[i].pos, ARRPTR(vector)[i].len};
	terms->count = vector->size;
	terms->positions = read_positions(vector);
}

void
fast_terms_of_lexemes(FastTerms *terms, const FastValueType *type, Datum array)
{
	FastIndexKey words = {.value = *type};
	bool usual;

	fast_terms_of_array(terms, &words, type, array);
	usual = terms->count == terms->given;
	for (size_t i = 0; usual && i < terms->count; i++)
		usual = terms->items[i].length > 0 && terms->items[i].length <= MAXSTRLEN &&
		        terms->items[i].data[0] != '\0';
	if (!usual)
		fast_terms_of_tsvector(terms, DirectFunctionCall1(array_to_tsvector, array));
}
