#include "api/fast.h"

#include <memory>
#include <new>

#include "api/workspace.h"
#include "core/audit.h"
#include "core/shape/postgis.h"

struct FastAudit : fast::Audit {
  using Audit::Audit;
};

namespace {

using fast::FieldKind;
using fast::RowState;
using fast::api::guarded;
using fast::api::key_of;

static_assert(RowState{FAST_UNSETTLED} == RowState::kUnsettled &&
              RowState{FAST_INSERTED} == RowState::kInserted &&
              RowState{FAST_DELETED} == RowState::kDeleted &&
              RowState{FAST_SETTLED} == RowState::kSettled);
static_assert(FieldKind{FAST_ALL_OF} == FieldKind::kAllOf &&
              FieldKind{FAST_EXPRESSION} == FieldKind::kExpression &&
              FieldKind{FAST_ANY_OF} == FieldKind::kAnyOf &&
              FieldKind{FAST_ONE_OF} == FieldKind::kOneOf);
static_assert(FAST_MAX_FIELDS == fast::Schema::kMaxFields &&
              FAST_MAX_COLUMNS == fast::Schema::kMaxColumns);

fast::Index& index_of(FastCore* core) { return *reinterpret_cast<fast::Index*>(core); }
const fast::Index& index_of(const FastCore* core) {
  return *reinterpret_cast<const fast::Index*>(core);
}

FastRow row_of(const fast::Standing& row) {
  return {key_of(row.key), static_cast<FastRowState>(row.state), row.stamp, row.placeholder};
}

fast::Schema schema_of(const FastSchema& from) {
  fast::Schema schema{.has_place = from.has_place,
                      .wide_ids = from.wide_ids,
                      .columns = static_cast<std::uint8_t>(from.ncolumns),
                      .fields = static_cast<std::uint8_t>(from.nfields)};
  for (size_t i = 0; i < from.nfields; ++i)
    schema.kinds[i] = static_cast<FieldKind>(from.fields[i]);
  return schema;
}

}  // namespace

FastCore* fast_core_create(FastArena* arena, const FastSchema* schema, uint64_t seed) {
  return reinterpret_cast<FastCore*>(
      fast::Index::create(*reinterpret_cast<fast::Arena*>(arena), schema_of(*schema), {}, seed));
}

void fast_core_destroy(FastCore* core) { index_of(core).destroy(); }

FastWorkspace* fast_workspace_create() { return new (std::nothrow) FastWorkspace; }

uint32_t fast_default_frequent_threshold() { return fast::Options{}.frequent_threshold; }

void fast_core_set_frequent_threshold(FastCore* core, uint32_t threshold) {
  fast::Options options = index_of(core).options();
  if (options.frequent_threshold == threshold) return;
  options.frequent_threshold = threshold;
  index_of(core).set_options(options);
}

FastCounts fast_core_counts(const FastCore* core) {
  const fast::Store& store = index_of(core).store();
  const fast::Rows::Counts& rows = store.rows.counts();
  return {rows.live,
          rows.dead,
          rows.unsettled,
          rows.expiring,
          store.dictionary.size(),
          index_of(core).bytes(),
          index_of(core).is_sparse()};
}

const char* fast_instruction_set() { return fast::best_box_test_name(); }
int32_t fast_shape_srid(FastBytes serialized) {
  return fast::read_srid(fast::api::span_of(serialized));
}

bool fast_core_insert(FastCore* core, const FastWorkspace* workspace) {
  return index_of(core).insert_all(workspace->subscriptions) == workspace->subscriptions.size();
}

void fast_core_remove(FastCore* core, FastKey key) { index_of(core).remove(key_of(key)); }

void fast_core_set_state(FastCore* core, FastKey key, FastRowState state, uint32_t stamp) {
  index_of(core).set_state(key_of(key), static_cast<RowState>(state), stamp);
}

FastStatus fast_core_match(const FastCore* core, FastWorkspace* workspace, FastMatches* matches) {
  return guarded([&] {
    fast::Matcher& matcher = workspace->matcher;
    const bool finished = matcher.match(index_of(core), workspace->post);
    workspace->candidates.clear();
    for (const fast::Candidate& found : matcher.candidates()) {
      workspace->candidates.push_back({found.id.low, found.id.high, key_of(found.key), found.stamp,
                                       static_cast<FastRowState>(found.state), found.place_in_doubt,
                                       found.rest_in_doubt});
    }
    *matches = {.ids = matcher.ids().data(),
                .high_ids = matcher.high_ids().data(),
                .nids = matcher.ids().size(),
                .candidates = workspace->candidates.data(),
                .ncandidates = workspace->candidates.size(),
                .nodes_visited = matcher.work().nodes,
                .cells_visited = matcher.work().cells,
                .entries_tested = matcher.work().entries};
    return finished ? FAST_OK : FAST_UNFINISHED;
  });
}

int64_t fast_core_expired_up_to(const FastCore* core) { return index_of(core).expired_up_to(); }
void fast_core_note_expired(FastCore* core, int64_t expiry) { index_of(core).note_expired(expiry); }

bool fast_core_find(const FastCore* core, FastKey key, FastRow* row) {
  const std::optional<fast::Standing> found = index_of(core).find(key_of(key));
  if (found) *row = row_of(*found);
  return found.has_value();
}

size_t fast_core_page_rows(const FastCore* core, uint32_t page, FastRow* rows, size_t capacity) {
  const fast::Rows& all = index_of(core).store().rows;
  size_t count = 0;
  all.for_each_on(page, [&](fast::RowId id) {
    if (count < capacity) rows[count++] = row_of(all.standing_of(id));
  });
  return count;
}

uint32_t fast_core_unsettled_on(const FastCore* core, uint32_t page) {
  return index_of(core).store().rows.unsettled_on(page);
}

uint64_t fast_core_page_limit(const FastCore* core) {
  return index_of(core).store().rows.page_limit();
}

FastSweepStep fast_core_sweep(FastCore* core, int64_t now, uint64_t budget) {
  const fast::SweepResult step = index_of(core).sweep(now, budget);
  return {step.work, step.freed, step.finished};
}

bool fast_core_sweep_is_due(const FastCore* core, int64_t now) {
  return index_of(core).is_sweep_due(now);
}

void fast_core_restart_sweep(FastCore* core) { index_of(core).restart_sweep(); }

FastAudit* fast_audit_create(const FastCore* core) {
  FastAudit* audit = nullptr;
  fast_audit_create_interruptibly(core, nullptr, &audit);
  return audit;
}

FastStatus fast_audit_create_interruptibly(const FastCore* core,
                                           const volatile sig_atomic_t* interrupted,
                                           FastAudit** audit) {
  *audit = nullptr;
  return guarded([&] {
    auto made = std::make_unique<FastAudit>(index_of(core), interrupted);
    if (!made->finished()) return FAST_UNFINISHED;
    *audit = made.release();
    return FAST_OK;
  });
}

void fast_audit_destroy(FastAudit* audit) { delete audit; }

const char* fast_audit_fault(const FastAudit* audit) {
  return audit->fault().empty() ? nullptr : audit->fault().c_str();
}

bool fast_audit_row(const FastAudit* audit, size_t number, FastRow* row, uint64_t* digest) {
  if (number >= audit->records().size()) return false;
  *row = row_of(audit->records()[number].row);
  *digest = audit->records()[number].digest;
  return true;
}

FastStatus fast_core_digest(const FastCore* core, const FastWorkspace* workspace,
                            uint64_t* digest) {
  return guarded([&] {
    *digest = fast::Audit::digest_of(index_of(core), workspace->subscriptions.front());
    return FAST_OK;
  });
}
