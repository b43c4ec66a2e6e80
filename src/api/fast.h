/*
 * The core, for C callers. No exception leaves it, and it never calls back.
 *
 * Nothing here locks. Functions that take a const FastCore may run side by side; the others need
 * the core alone. Inputs are first prepared in a FastWorkspace, which needs no core, so that a
 * caller holds its lock only for the work that does. core/subscription.h explains the fields.
 */
#ifndef FAST_API_FAST_H
#define FAST_API_FAST_H

#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "api/arena.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct FastCore FastCore;
typedef struct FastWorkspace FastWorkspace;
typedef struct FastAudit FastAudit;

typedef enum FastStatus {
  FAST_OK,
  FAST_NO_MEMORY,       /* The process has none. */
  FAST_NOT_FINITE,      /* A region has a NaN or infinite coordinate. */
  FAST_NEGATIVE_RADIUS, /* Around a geometry. */
  FAST_NOWHERE,         /* A post that nothing can match. */
  FAST_UNFINISHED,      /* A match was interrupted or ran over its budget. */
} FastStatus;

#define FAST_NEVER INT64_MAX

typedef struct FastBytes {
  const char* data;
  size_t length;
} FastBytes;

typedef struct FastKey {
  uint32_t page;
  uint16_t slot;
} FastKey;

typedef enum FastRowState {
  FAST_UNSETTLED,
  FAST_INSERTED,
  FAST_DELETED,
  FAST_SETTLED,
} FastRowState;

typedef enum FastTokenKind {
  FAST_WORD,
  FAST_PREFIX,
  FAST_NOT,
  FAST_AND,
  FAST_OR,
  FAST_PHRASE,
  FAST_ADJACENT,
} FastTokenKind;

typedef struct FastToken {
  FastTokenKind kind;
  bool weighted;
  FastBytes word;
} FastToken;

typedef struct FastSurface {
  bool geography;
  double semi_major_axis;
  double semi_minor_axis;
  bool with_radius;
} FastSurface;

/* How a subscription's terms stand to those that a post has in the same field. */
typedef enum FastFieldKind {
  FAST_ALL_OF,     /* The post has all of them. */
  FAST_EXPRESSION, /* The post satisfies its tokens. */
  FAST_ANY_OF,     /* The post has one of them. There is at least one. */
  FAST_ONE_OF,     /* The same, and there is exactly one. */
} FastFieldKind;

#define FAST_MAX_FIELDS 32
#define FAST_MAX_COLUMNS 64

/* What each subscription of an index has. Terms of different fields never equal each other. */
typedef struct FastSchema {
  bool has_place;
  bool wide_ids; /* Ids have a second half. */
  size_t nfields;
  FastFieldKind fields[FAST_MAX_FIELDS];
  size_t ncolumns; /* Numbers that posts test against intervals. */
} FastSchema;

/* The term that stands for a null. Most posts have it, so it tells little. */
#define FAST_NULL_TERM "\0"
#define FAST_NULL_TERM_LENGTH 1

/* A subscription's side of a field: tokens for FAST_EXPRESSION, and else terms, which may repeat.
 */
typedef struct FastField {
  const FastBytes* terms;
  size_t nterms;
  const FastToken* tokens;
  size_t ntokens;
} FastField;

typedef struct FastNumber {
  int64_t rank;
  bool null;
} FastNumber;

typedef struct FastSubscription {
  FastKey key;
  int64_t id;
  int64_t id_high;
  FastBytes region; /* Serialized by PostGIS. Without data, it is null. */
  FastSurface surface;
  bool has_radius;
  double radius;             /* NaN stands for null too. */
  const FastField* fields;   /* As many as the schema has, */
  const FastNumber* numbers; /* and likewise. */
  int64_t expires_at;
  uint32_t stamp;
  bool recheck;     /* Whenever it is found, all of it is in doubt. */
  bool unknown;     /* Only key, id and stamp count: every post finds it, in doubt. */
  bool placeholder; /* An unknown one that the caller means to insert again. */
} FastSubscription;

/* Which regions a post finds. */
typedef enum FastPlaceTest {
  FAST_ANY_PLACE,  /* All: null and empty ones too. Its own place is not read. */
  FAST_NO_PLACE,   /* None. Likewise. */
  FAST_IN_REACH,   /* Those that its place meets, or is within their radius of. */
  FAST_NEAR_REACH, /* At least those, by their boxes alone, and all in doubt. */
  FAST_WITHIN,     /* At least those within `distance`, whatever their radii. */
  FAST_BY_BOUNDS,  /* At least those whose bounding box its own touches, and all in doubt. */
} FastPlaceTest;

/* A post's side of a field. */
typedef struct FastPostField {
  bool tested; /* If not, every subscription passes. */
  const FastBytes* terms;
  size_t nterms;
  const uint64_t* positions; /* For each term, a bit for each place it stands in; or NULL. */
} FastPostField;

/* The numbers that pass in a column. With low > high, none does but perhaps null. */
typedef struct FastInterval {
  int64_t low;
  int64_t high;
  bool accepts_null;
} FastInterval;

typedef struct FastPost {
  FastPlaceTest place_test;
  FastBytes place; /* Serialized by PostGIS. */
  FastSurface surface;
  double distance;          /* For FAST_WITHIN: finite or infinite, and not negative. */
  bool accepts_null_place;  /* A null region passes, whatever the test. */
  bool accepts_empty_place; /* So does an empty one, unless its own place is empty. */
  const FastPostField* fields;
  const FastInterval* intervals;
  int64_t now;       /* Subscriptions that expire at or before this do not pass. */
  bool needs_expiry; /* Nor do those that expire FAST_NEVER. */
  bool with_keys;    /* Every match is a candidate, so that it has a key. */
  uint64_t budget;   /* Unless zero: stop after testing about this many entries. */
  const volatile sig_atomic_t* interrupted; /* Unless NULL: stop soon after this is set. */
} FastPost;

typedef struct FastCandidate {
  int64_t id;
  int64_t id_high;
  FastKey key;
  uint32_t stamp;
  FastRowState state;
  bool place_in_doubt;
  bool rest_in_doubt;
} FastCandidate;

/* The arrays are the workspace's, until its next match. */
typedef struct FastMatches {
  const int64_t* ids;
  const int64_t* high_ids; /* As many, if the schema has wide ids. */
  size_t nids;
  const FastCandidate* candidates;
  size_t ncandidates;
  uint32_t nodes_visited;
  uint32_t cells_visited;
  uint64_t entries_tested;
} FastMatches;

typedef struct FastRow {
  FastKey key;
  FastRowState state;
  uint32_t stamp;
  bool placeholder;
} FastRow;

typedef struct FastCounts {
  uint64_t live;
  uint64_t dead;
  uint64_t unsettled;
  uint64_t expiring;
  uint64_t keywords;
  uint64_t bytes;
  bool sparse; /* a sweep would free pages even if it found no garbage */
} FastCounts;

typedef struct FastSweepStep {
  uint64_t work;
  uint64_t freed;
  bool finished;
} FastSweepStep;

/* Memory. The constructors return NULL when there is none. */
FastCore* fast_core_create(FastArena* arena, const FastSchema* schema, uint64_t seed);
void fast_core_destroy(FastCore* core);
FastWorkspace* fast_workspace_create(void);

uint32_t fast_default_frequent_threshold(void);
void fast_core_set_frequent_threshold(FastCore* core, uint32_t threshold);
FastCounts fast_core_counts(const FastCore* core);
const char* fast_instruction_set(void);
int32_t fast_shape_srid(FastBytes serialized);

/*
 * Writing. A subscription goes in unsettled, and its words must outlive the insertion. One whose
 * region has a fault is prepared all the same, to be rechecked for every post. fast_core_insert()
 * takes all that were last prepared, in order, and returns false at one that the arena has no room
 * for. A few dozen together are faster than one at a time.
 */
FastStatus fast_prepare_subscriptions(FastWorkspace* workspace, const FastSchema* schema,
                                      const FastSubscription* subscriptions, size_t count);
bool fast_core_insert(FastCore* core, const FastWorkspace* workspace);
void fast_core_remove(FastCore* core, FastKey key);
void fast_core_set_state(FastCore* core, FastKey key, FastRowState state, uint32_t stamp);

/* Matching. The answer is whole only if the post's `now` is not before expired_up_to. */
FastStatus fast_prepare_post(FastWorkspace* workspace, const FastSchema* schema,
                             const FastPost* post);
FastStatus fast_core_match(const FastCore* core, FastWorkspace* workspace, FastMatches* matches);
int64_t fast_core_expired_up_to(const FastCore* core);
void fast_core_note_expired(FastCore* core, int64_t expiry);

/* Rows. fast_core_page_rows() lists up to `capacity` in order of slot, and returns how many. */
bool fast_core_find(const FastCore* core, FastKey key, FastRow* row);
size_t fast_core_page_rows(const FastCore* core, uint32_t page, FastRow* rows, size_t capacity);
uint32_t fast_core_unsettled_on(const FastCore* core, uint32_t page);
uint64_t fast_core_page_limit(const FastCore* core);

/* Cleaning. */
FastSweepStep fast_core_sweep(FastCore* core, int64_t now, uint64_t budget);
void fast_core_restart_sweep(FastCore* core);

/* Whether a pass is under way, or a new one might find something. */
bool fast_core_sweep_is_due(const FastCore* core, int64_t now);

/*
 * Checking. An audit holds the first fault in the structure, or NULL, and the live rows in order of
 * key. A row holds the one prepared subscription if its digest is fast_core_digest()'s.
 */
FastAudit* fast_audit_create(const FastCore* core);
FastStatus fast_audit_create_interruptibly(const FastCore* core,
                                           const volatile sig_atomic_t* interrupted,
                                           FastAudit** audit); /* NULL unless FAST_OK. */
void fast_audit_destroy(FastAudit* audit);
const char* fast_audit_fault(const FastAudit* audit);
bool fast_audit_row(const FastAudit* audit, size_t number, FastRow* row, uint64_t* digest);
FastStatus fast_core_digest(const FastCore* core, const FastWorkspace* workspace, uint64_t* digest);

#ifdef __cplusplus
}
#endif

#endif
