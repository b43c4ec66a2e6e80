/*
 * index.h
 *		The definition of one fast index, and the rules that it must meet.
 */
#ifndef FAST_INDEX_H
#define FAST_INDEX_H

#include "access/htup.h"
#include "nodes/primnodes.h"
#include "utils/relcache.h"

#include "pg/catalog/postgis.h"
#include "pg/catalog/types.h"
#include "pg/shared/slot.h"

typedef enum FastKeyClass
{
	FAST_DEFAULT_OPS,
	FAST_RADIUS_OPS,
	FAST_ANY_OPS,
	FAST_EQUAL_OPS,
	FAST_EXPIRY_OPS,
} FastKeyClass;

/* What a key's operator class and type make of it. */
typedef enum FastKeyKind
{
	FAST_PLACE_KEY,
	FAST_RADIUS_KEY,
	FAST_EXPIRY_KEY,

	/* A field of the core. */
	FAST_ALL_OF_KEY,
	FAST_TSQUERY_KEY,
	FAST_ANY_OF_KEY,
	FAST_EQUAL_KEY,

	/* A column of the core, and two. */
	FAST_COMPARED_KEY,
	FAST_RANGE_KEY,
} FastKeyKind;

typedef struct FastIndexKey
{
	FastKeyClass ops;
	FastKeyKind kind;
	Expr *expression;    /* as stored, with the table as relation 1 */
	AttrNumber column;   /* zero unless the expression is just that */
	Oid type;            /* not a domain */
	FastValueType value; /* that of its elements, if it is an array or a range */
	int position;        /* of its field, or of its first column */
} FastIndexKey;

typedef struct FastIndex
{
	Oid relid;
	Oid oid; /* invalid for one that 0.1.0 defined; see legacy.h */
	FastHandle handle;

	bool fed;           /* it is on a heap, every write to which reaches it */
	bool valid;         /* indisvalid */
	bool check_xmin;    /* indcheckxmin */
	TransactionId xmin; /* of its row in pg_index */

	int nkeys;
	FastIndexKey keys[INDEX_MAX_KEYS];
	const FastIndexKey *place; /* these three may be NULL */
	const FastIndexKey *radius;
	const FastIndexKey *expiry;
	AttrNumber id_column; /* the included one, or zero */
	Oid id_type;
	Expr *predicate; /* or NULL */

	bool computed;      /* it has an expression or a predicate */
	Bitmapset *columns; /* all that it reads */
	FastShapeType shape;
	FastSchema schema;
} FastIndex;

/* The access method, or InvalidOid if the extension is absent or still at 0.1.0. */
extern Oid fast_access_method(void);

/* The name that CREATE INDEX knows a class by. */
extern const char *fast_class_name(FastKeyClass ops);

/* Fills in the kind and types of a key with this expression. Returns false if it cannot be one. */
extern bool fast_classify_key(FastIndexKey *key, Expr *expression, FastKeyClass ops, Oid collation);

/*
 * A definition is begun, given its keys, id and predicate, and finished. Each step raises an error
 * that says what is wrong. None locks an index or runs an expression.
 */
extern FastIndex *fast_begin_index(Relation table);
extern void fast_add_key(FastIndex *index, Expr *expression, FastKeyClass ops, Oid collation);
extern void fast_add_column_key(FastIndex *index, Relation table, AttrNumber column,
                                FastKeyClass ops);
extern void fast_set_id(FastIndex *index, Relation table, AttrNumber column);
extern void fast_finish_index(FastIndex *index, Relation table);

/* All of those steps, for a row of pg_index. */
extern FastIndex *fast_read_index(Relation table, HeapTuple row);

/* A key or predicate as SQL, for the present search_path. Columns get the alias, unless NULL. */
extern char *fast_expression_text(Oid relid, Expr *expression, const char *alias);

/* Whether this transaction's snapshots may use it, as get_relation_info() would decide. */
extern bool fast_index_is_usable(const FastIndex *index);

static inline bool
fast_is_field_key(const FastIndexKey *key)
{
	return key->kind >= FAST_ALL_OF_KEY && key->kind <= FAST_EQUAL_KEY;
}

#endif
