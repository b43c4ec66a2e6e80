/*
 * post.c
 *		A query's conditions on an index's keys, as a post for the core.
 */
#include "postgres.h"

#include "pg/values/place.h"
#include "pg/values/post.h"
#include "pg/values/rank.h"

/* On a spheroid that the core measures, distances on the sphere differ by less than this factor. */
#define SPHERE_MARGIN 1.03

static const FastInterval everything = {PG_INT64_MIN, PG_INT64_MAX, true};

void
fast_begin_post(FastQuery *query, FastIndex *index)
{
	/* Copying it is quicker than clearing it, which takes a string instruction. */
	static const FastPost blank = {.place_test = FAST_ANY_PLACE, .now = PG_INT64_MIN};

	query->index = index;
	memcpy(&query->post, &blank, sizeof(blank));
	query->post.fields = query->fields;
	query->post.intervals = query->intervals;
	query->hopeless = false;
	query->reason = FAST_ANSWERED;
	query->most_terms = 0;
	for (size_t i = 0; i < index->schema.nfields; i++)
		query->fields[i] = (FastPostField){0};
	for (size_t i = 0; i < index->schema.ncolumns; i++)
		query->intervals[i] = everything;
}

static bool
test_place(FastQuery *query, const FastTest *test, const FastArguments *arguments, bool has_x)
{
	const FastIndex *index = query->index;
	FastPost *post = &query->post;

	post->accepts_null_place = arguments->null_passes;
	post->accepts_empty_place = test->empty_passes;
	post->place_test = has_x ? test->place_test : FAST_NO_PLACE;
	if (!has_x)
		return true;
	post->place = fast_shape_bytes(arguments->x.value);
	post->surface = *fast_surface_of(&index->shape, index->radius != NULL, post->place);
	if (test->place_test != FAST_WITHIN)
		return true;

	post->distance =
	    DatumGetFloat8(arguments->distance.value) * (test->on_sphere ? SPHERE_MARGIN : 1);
	if (!(post->distance >= 0))
		query->reason = FAST_REASON_DISTANCE;
	return !test->on_sphere && !(test->strictly && post->distance == 0);
}

/* Infinity stands one short of its rank; see fast_expiry_of(). */
static bool
test_expiry(FastQuery *query, const FastTest *test, const FastArguments *arguments, bool has_x)
{
	FastInterval passing = everything;
	FastPosition position = {0};

	if (has_x)
	{
		position = fast_locate(query->index->expiry->type, test->type.oid, arguments->x.value);
		fast_narrow(&passing, test->form, position);
	}
	query->post.needs_expiry |= !arguments->null_passes;
	if (!has_x || passing.low > passing.high)
		query->post.now = FAST_NEVER - 1;
	else if (passing.low > PG_INT64_MIN)
		query->post.now = Max(query->post.now, Min(passing.low, FAST_NEVER - 1) - 1);
	return !position.recheck;
}

static bool
test_number(FastInterval *interval, const FastIndexKey *key, const FastTest *test, Datum x)
{
	FastPosition position = fast_locate(key->value.oid, test->type.oid, x);

	fast_narrow(interval, test->form, position);
	return !position.recheck;
}

/*
 * The intervals are those of the rows' first and last points. An inexact point lies between two
 * exact ones, so it can mislead only about an inexact row, which asks for its own recheck.
 */
static bool
test_range(FastInterval *intervals, const FastIndexKey *key, const FastTest *test, Datum x)
{
	FastSpan span = test->form == FAST_COVERS_VALUE ? fast_span_of_value(key->value.oid, x)
	                                                : fast_span_of_range(key->value.oid, x);
	bool meets = test->form == FAST_MEETS_RANGE;

	if (span.empty && meets)
		fast_narrow_to_nothing(&intervals[0]);
	else if (!span.empty)
	{
		intervals[0].high = Min(intervals[0].high, meets ? span.last : span.first);
		intervals[1].low = Max(intervals[1].low, meets ? span.first : span.last);
	}
	return true;
}

static bool
test_columns(FastQuery *query, const FastTest *test, const FastArguments *arguments, bool has_x)
{
	const FastIndexKey *key = &query->index->keys[test->key];
	FastInterval *intervals = &query->intervals[key->position];

	intervals[0].accepts_null &= arguments->null_passes;
	if (!has_x)
	{
		fast_narrow_to_nothing(&intervals[0]);
		return true;
	}
	return key->kind == FAST_RANGE_KEY ? test_range(intervals, key, test, arguments->x.value)
	                                   : test_number(intervals, key, test, arguments->x.value);
}

static void
read_terms(FastTerms *terms, const FastIndexKey *key, const FastTest *test, Datum x)
{
	switch (test->form)
	{
		case FAST_EQUAL:
		case FAST_HAS:
			fast_terms_of_value(terms, key, &test->type, x);
			break;
		case FAST_MATCHED:
			fast_terms_of_tsvector(terms, x);
			break;
		case FAST_HAS_LEXEMES:
			fast_terms_of_lexemes(terms, &test->type, x);
			break;
		case FAST_HAS_ALL:
			/* A row that has them all has one of them, unless there are none. */
			fast_terms_of_array(terms, key, &test->type, x);
			terms->endless |= terms->given == 0;
			terms->exact &= terms->given == 1;
			terms->count = Min(terms->count, 1);
			break;
		default:
			fast_terms_of_array(terms, key, &test->type, x);
	}
}

static bool
test_field(FastQuery *query, const FastTest *test, const FastArguments *arguments, bool has_x)
{
	const FastIndexKey *key = &query->index->keys[test->key];
	FastTerms terms;

	if (has_x)
		read_terms(&terms, key, test, arguments->x.value);
	else
		fast_terms_of_nothing(&terms);
	query->most_terms = Max(query->most_terms, terms.count);
	if (terms.count > FAST_MAX_POST_TERMS)
		query->reason = FAST_REASON_WORDS;
	if (terms.endless)
		return false;
	if (arguments->null_passes)
		terms.items[terms.count++] = fast_null_term;
	if (test->blank_passes)
		terms.items[terms.count++] = fast_blank_term;
	query->fields[key->position] = (FastPostField){true, terms.items, terms.count, terms.positions};

	/* A post without terms still finds the rows that ask for none. */
	return has_x ? terms.exact : key->kind == FAST_ANY_OF_KEY || key->kind == FAST_EQUAL_KEY;
}

bool
fast_add_test(FastQuery *query, const FastTest *test, const FastArguments *arguments)
{
	const FastIndexKey *key = &query->index->keys[test->key];
	bool has_x = test->form != FAST_IS_NULL && !arguments->x.isnull &&
	             !(test->place_test == FAST_WITHIN && arguments->distance.isnull);
	bool exact;

	query->hopeless |= !has_x && !arguments->null_passes && !test->blank_passes;
	if (key->kind == FAST_PLACE_KEY)
		exact = test_place(query, test, arguments, has_x);
	else if (key->kind == FAST_EXPIRY_KEY)
		exact = test_expiry(query, test, arguments, has_x);
	else if (fast_is_field_key(key))
		exact = test_field(query, test, arguments, has_x);
	else
		exact = test_columns(query, test, arguments, has_x);
	return exact && !test->loose;
}
