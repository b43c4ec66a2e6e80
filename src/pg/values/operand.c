/*
 * operand.c
 *		The shapes that this process has lately tested, detoasted and read by the core.
 *
 * It keeps the last few places, the last region that was stored in line, and several that were
 * stored out of line. A shape is known by its datum's bytes, which may be a TOAST pointer.
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "pg/values/operand.h"
#include "pg/values/place.h"

/* A query may test each row against several places. */
#define MAX_PLACES 4

/* The most regions from out of line that are kept, and their bytes. */
#define MAX_TOASTED 32
#define MAX_TOASTED_BYTES (16 * 1024 * 1024)

/*
 * A TOAST pointer names another value once its own is vacuumed away and the OID counter has come
 * round, which takes far longer than this. Within a statement, its snapshot keeps the value.
 */
#define TOASTED_LIFETIME USECS_PER_MINUTE

/* The core's buffers serve the next shape too, unless they are for more bytes than this. */
#define MAX_REUSED_BYTES (64 * 1024)

typedef struct Entry
{
	FastOperand operand;
	struct varlena *key; /* NULL unless the operand is complete */
	size_t bytes;
	TimestampTz read_at;
	dlist_node node;
} Entry;

/* The most recently used first. */
static dlist_head toasted = DLIST_STATIC_INIT(toasted);

Datum
fast_shape_datum(FastBytes bytes)
{
	struct varlena *datum = palloc(VARHDRSZ + bytes.length);

	SET_VARSIZE(datum, VARHDRSZ + bytes.length);
	memcpy(VARDATA(datum), bytes.data, bytes.length);
	return PointerGetDatum(datum);
}

static bool
has_key(const Entry *entry, const struct varlena *key)
{
	return entry->key != NULL && VARSIZE_ANY(entry->key) == VARSIZE_ANY(key) &&
	       memcmp(entry->key, key, VARSIZE_ANY(key)) == 0;
}

static void
empty_entry(Entry *entry)
{
	FastOperand *operand = &entry->operand;

	entry->key = NULL;
	operand->primed = NULL;
	if (entry->bytes > MAX_REUSED_BYTES)
	{
		fast_shape_destroy(operand->shape);
		operand->shape = NULL;
	}
	if (operand->context == NULL)
		operand->context =
		    AllocSetContextCreate(TopMemoryContext, "fast_index shape", ALLOCSET_DEFAULT_SIZES);
	MemoryContextReset(operand->context);
	if (operand->shape == NULL && (operand->shape = fast_shape_create()) == NULL)
		fast_checked(FAST_NO_MEMORY);
}

static void
fill_entry(Entry *entry, const struct varlena *value)
{
	FastOperand *operand = &entry->operand;
	MemoryContext caller;
	struct varlena *key;
	FastBytes bytes;

	empty_entry(entry);
	caller = MemoryContextSwitchTo(operand->context);
	key = memcpy(palloc(VARSIZE_ANY(value)), value, VARSIZE_ANY(value));
	operand->stored = operand->tidy = PointerGetDatum(pg_detoast_datum(key));
	bytes = fast_shape_bytes(operand->stored);
	entry->bytes = bytes.length;
	fast_checked(fast_shape_read(operand->shape, bytes, &operand->traits));
	if (operand->traits.tidy.data != NULL)
		operand->tidy = fast_shape_datum(operand->traits.tidy);
	MemoryContextSwitchTo(caller);
	entry->key = key;
}

/* A pointer into memory says nothing of its value. */
static const struct varlena *
key_of(Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	return VARATT_IS_EXTERNAL(value) && !VARATT_IS_EXTERNAL_ONDISK(value) ? pg_detoast_datum(value)
	                                                                      : value;
}

static bool
is_worn_out(const Entry *entry)
{
	return entry->key == NULL ||
	       llabs(GetCurrentStatementStartTimestamp() - entry->read_at) > TOASTED_LIFETIME;
}

/* Drops what is worn out, and the oldest of what is over the limits. The newest stays. */
static void
trim_toasted(void)
{
	dlist_mutable_iter iter;
	size_t bytes = 0;
	int count = 0;

	dlist_foreach_modify(iter, &toasted)
	{
		Entry *entry = dlist_container(Entry, node, iter.cur);

		if (count == 0 || (!is_worn_out(entry) && count < MAX_TOASTED &&
		                   bytes + entry->bytes <= MAX_TOASTED_BYTES))
		{
			bytes += entry->bytes;
			count++;
			continue;
		}
		dlist_delete(&entry->node);
		fast_shape_destroy(entry->operand.shape);
		if (entry->operand.context != NULL)
			MemoryContextDelete(entry->operand.context);
		pfree(entry);
	}
}

static FastOperand *
toasted_operand(const struct varlena *pointer)
{
	dlist_iter iter;
	Entry *entry;

	dlist_foreach(iter, &toasted)
	{
		entry = dlist_container(Entry, node, iter.cur);
		if (has_key(entry, pointer) && !is_worn_out(entry))
		{
			dlist_move_head(&toasted, &entry->node);
			return &entry->operand;
		}
	}
	entry = MemoryContextAllocZero(TopMemoryContext, sizeof(Entry));
	entry->read_at = GetCurrentStatementStartTimestamp();
	dlist_push_head(&toasted, &entry->node);
	trim_toasted(); /* of those that an error has left unfilled, in case it comes again */
	fill_entry(entry, pointer);
	trim_toasted();
	return &entry->operand;
}

FastOperand *
fast_region_operand(Datum region)
{
	static Entry last;
	const struct varlena *key = key_of(region);

	if (VARATT_IS_EXTERNAL(key))
		return toasted_operand(key);
	if (!has_key(&last, key))
		fill_entry(&last, key);
	return &last.operand;
}

FastOperand *
fast_place_operand(Datum place)
{
	static Entry places[MAX_PLACES];
	static int newest = 0;
	const struct varlena *key = key_of(place);

	for (Entry *entry = places; entry < places + MAX_PLACES; entry++)
	{
		if (has_key(entry, key) && !(VARATT_IS_EXTERNAL(key) && is_worn_out(entry)))
			return &entry->operand;
	}
	newest = (newest + 1) % MAX_PLACES;
	fill_entry(&places[newest], key);
	places[newest].read_at = GetCurrentStatementStartTimestamp();
	return &places[newest].operand;
}
