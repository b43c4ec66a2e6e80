/*
 * likely_post.c
 *		Making up a post from subscriptions, where the real ones are not known.
 */
#include "postgres.h"

#include <math.h>

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/timestamp.h"

#include "pg/plan/likely_post.h"

/* Flags of a shape that PostGIS has serialized; see liblwgeom/gserialized2.h. */
#define HAS_BOX 0x04
#define GEODETIC 0x08
#define EXTENDED 0x10
#define VERSION_2 0x40

#define MAX_WORDS 32

typedef struct Header
{
	int32 varlena_header;
	uint8 srid[3];
	uint8 flags;
} Header;

typedef struct Point2D
{
	Header header;
	uint32 type;
	uint32 count;
	double x;
	double y;
} Point2D;

/* The middle of its box, which is geocentric for a geography. One with no box is small already. */
static Datum
middle_of(Datum shape)
{
	float box[6] = {0};
	Header *header =
	    (Header *) PG_DETOAST_DATUM_SLICE(shape, 0, sizeof(Header) + sizeof(uint64) + sizeof(box));
	bool extended = (header->flags & VERSION_2) != 0 && (header->flags & EXTENDED) != 0;
	size_t start = sizeof(Header) + (extended ? sizeof(uint64) : 0);
	Point2D *point;
	double x;
	double y;

	if ((header->flags & HAS_BOX) == 0)
		return shape;
	memcpy(box, (char *) header + start, Min(sizeof(box), VARSIZE(header) - start));
	x = ((double) box[0] + box[1]) / 2;
	y = ((double) box[2] + box[3]) / 2;
	point = palloc(sizeof(Point2D));
	*point = (Point2D){*header, .type = 1, .count = 1, x, y};
	point->header.flags &= GEODETIC | VERSION_2;
	SET_VARSIZE(point, sizeof(Point2D));
	if (header->flags & GEODETIC)
	{
		point->x = atan2(y, x) * 180 / M_PI;
		point->y = atan2(((double) box[4] + box[5]) / 2, hypot(x, y)) * 180 / M_PI;
	}
	return PointerGetDatum(point);
}

static void
add_words(FastQuery *query, const FastIndexKey *key, bool null_passes, List *values)
{
	FastBytes *words = palloc((MAX_WORDS + 1) * sizeof(FastBytes));
	size_t count = 0;
	ListCell *cell;

	foreach(cell, values)
	{
		NullableDatum *value = lfirst(cell);
		bool exact = true;
		FastField field = value->isnull ? (FastField){0} : fast_read_field(key, *value, &exact);

		for (size_t i = 0; i < field.nterms && count < MAX_WORDS; i++)
			words[count++] = field.terms[i];
		for (size_t i = 0; i < field.ntokens && count < MAX_WORDS; i++)
		{
			if (field.tokens[i].kind == FAST_WORD || field.tokens[i].kind == FAST_PREFIX)
				words[count++] = field.tokens[i].word;
		}
	}
	if (null_passes)
		words[count++] = fast_null_term;
	query->fields[key->position] = (FastPostField){true, words, .nterms = count};
}

static NullableDatum
first_present(List *values)
{
	ListCell *cell;

	foreach(cell, values)
	{
		if (!((NullableDatum *) lfirst(cell))->isnull)
			return *(NullableDatum *) lfirst(cell);
	}
	return (NullableDatum){.isnull = true};
}

void
fast_add_likely_test(FastQuery *query, const FastTest *test, FastArguments arguments, List *values)
{
	const FastIndexKey *key = &query->index->keys[test->key];
	FastTest likely = *test;

	arguments.x = first_present(values);
	likely.type = key->value;
	switch (key->kind)
	{
		case FAST_ALL_OF_KEY:
		case FAST_TSQUERY_KEY:
			add_words(query, key, arguments.null_passes, values);
			return;
		case FAST_PLACE_KEY:
			if (!arguments.x.isnull)
				arguments.x.value = middle_of(arguments.x.value);
			break;
		case FAST_EXPIRY_KEY:
			likely.type.oid = TIMESTAMPTZOID;
			arguments.x = (NullableDatum){
			    .value = TimestampTzGetDatum(GetCurrentTransactionStartTimestamp())};
			break;
		case FAST_ANY_OF_KEY:
			likely.form = FAST_HAS_ALL; /* which takes just the first */
			break;
		case FAST_EQUAL_KEY:
			likely.form = FAST_EQUAL;
			break;
		case FAST_RANGE_KEY:
			likely.form = FAST_MEETS_RANGE;
			break;
		case FAST_COMPARED_KEY:
		case FAST_RADIUS_KEY:
			break;
	}
	fast_add_test(query, &likely, &arguments);
}
