#include "api/fast.h"

#include <new>
#include <vector>

#include "core/audit.h"
#include "core/matcher.h"
#include "core/shape/postgis.h"

struct FastWorkspace {
  // What a subscription points to.
  struct Parts {
    fast::Region region;
    std::vector<std::string_view> keywords;
    std::vector<fast::Token> tokens;
  };

  std::vector<fast::Subscription> subscriptions;
  std::vector<Parts> parts;  // Never shrinks, so that their memory is reused.

  fast::Post post;
  fast::Place place;
  std::vector<std::string_view> post_keywords;
  fast::Matcher matcher;
  std::vector<FastCandidate> candidates;
};

struct FastAudit : fast::Audit {
  using Audit::Audit;
};

namespace {

using fast::RowState;
using fast::Token;

static_assert(FAST_NEVER == fast::kNever);
static_assert(RowState{FAST_UNSETTLED} == RowState::kUnsettled &&
              RowState{FAST_INSERTED} == RowState::kInserted &&
              RowState{FAST_DELETED} == RowState::kDeleted &&
              RowState{FAST_SETTLED} == RowState::kSettled);
static_assert(Token::Kind{FAST_WORD} == Token::Kind::kWord &&
              Token::Kind{FAST_PREFIX} == Token::Kind::kPrefix &&
              Token::Kind{FAST_NOT} == Token::Kind::kNot &&
              Token::Kind{FAST_AND} == Token::Kind::kAnd &&
              Token::Kind{FAST_OR} == Token::Kind::kOr &&
              Token::Kind{FAST_PHRASE} == Token::Kind::kPhrase &&
              Token::Kind{FAST_ADJACENT} == Token::Kind::kAdjacent);

fast::Index& index_of(FastCore* core) { return *reinterpret_cast<fast::Index*>(core); }
const fast::Index& index_of(const FastCore* core) {
  return *reinterpret_cast<const fast::Index*>(core);
}

fast::RowKey key_of(FastKey key) { return {key.page, key.slot}; }
FastKey key_of(fast::RowKey key) { return {key.page, key.slot}; }
std::string_view text_of(FastBytes bytes) { return {bytes.data, bytes.length}; }
std::span<const std::byte> span_of(FastBytes bytes) {
  return std::as_bytes(std::span(bytes.data, bytes.length));
}

fast::Surface surface_of(const FastSurface& surface) {
  return {surface.geography, surface.semi_major_axis, surface.semi_minor_axis, surface.with_radius};
}

FastRow row_of(const fast::Row& row) {
  return {key_of(row.key()), static_cast<FastRowState>(row.state), row.stamp, row.placeholder};
}

void copy_texts(std::span<const FastBytes> texts, std::vector<std::string_view>& into) {
  into.clear();
  for (const FastBytes text : texts) into.push_back(text_of(text));
}

// Running out of memory is the only exception there is.
template <typename Work>
FastStatus guarded(Work work) noexcept {
  try {
    return work();
  } catch (const std::bad_alloc&) {
    return FAST_NO_MEMORY;
  }
}

FastStatus prepare_region(const FastSubscription& from, fast::Region& region) {
  if (from.region.data == nullptr) {
    region.assign(fast::kEverywhere);
    return FAST_OK;
  }
  const auto radius = from.has_radius ? std::optional(from.radius) : std::nullopt;
  const fast::ShapeFault fault =
      fast::read_region(span_of(from.region), surface_of(from.surface), radius, region);
  if (fault == fast::ShapeFault::kNone) return FAST_OK;
  return fault == fast::ShapeFault::kNotFinite ? FAST_NOT_FINITE : FAST_NEGATIVE_RADIUS;
}

fast::Subscription subscription_of(const FastSubscription& from, FastWorkspace::Parts& parts) {
  copy_texts({from.keywords, from.nkeywords}, parts.keywords);
  parts.tokens.clear();
  for (const FastToken& token : std::span(from.tokens, from.ntokens)) {
    parts.tokens.push_back(
        {static_cast<Token::Kind>(token.kind), token.weighted, text_of(token.word)});
  }
  return {.key = key_of(from.key),
          .id = from.id,
          .region = &parts.region,
          .keywords = parts.keywords,
          .expression = parts.tokens,
          .expires_at = from.expires_at,
          .state = RowState::kUnsettled,
          .stamp = from.stamp,
          .recheck = from.recheck,
          .placeholder = from.placeholder};
}

}  // namespace

FastCore* fast_core_create(FastArena* arena, uint64_t seed) {
  return reinterpret_cast<FastCore*>(
      fast::Index::create(*reinterpret_cast<fast::Arena*>(arena), {}, seed));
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
          index_of(core).bytes()};
}

const char* fast_instruction_set() { return fast::best_box_test_name(); }
int32_t fast_shape_srid(FastBytes serialized) { return fast::read_srid(span_of(serialized)); }

FastStatus fast_prepare_subscriptions(FastWorkspace* workspace,
                                      const FastSubscription* subscriptions, size_t count) {
  return guarded([&] {
    FastStatus fault = FAST_OK;
    workspace->subscriptions.clear();
    if (workspace->parts.size() < count) workspace->parts.resize(count);
    for (size_t i = 0; i < count; ++i) {
      workspace->subscriptions.push_back(subscription_of(subscriptions[i], workspace->parts[i]));
      const FastStatus status = prepare_region(subscriptions[i], workspace->parts[i].region);
      if (status != FAST_OK) fault = status;
    }
    return fault;
  });
}

bool fast_core_insert(FastCore* core, const FastWorkspace* workspace) {
  return index_of(core).insert_all(workspace->subscriptions) == workspace->subscriptions.size();
}

void fast_core_remove(FastCore* core, FastKey key) { index_of(core).remove(key_of(key)); }

void fast_core_set_state(FastCore* core, FastKey key, FastRowState state, uint32_t stamp) {
  index_of(core).set_state(key_of(key), static_cast<RowState>(state), stamp);
}

FastStatus fast_prepare_post(FastWorkspace* workspace, const FastPost* post) {
  return guarded([&] {
    if (post->by_bounds) {
      fast::read_bounds(span_of(post->place), workspace->place);
    } else {
      fast::read_place(span_of(post->place), surface_of(post->surface), workspace->place);
    }
    copy_texts({post->keywords, post->nkeywords}, workspace->post_keywords);
    workspace->post = {&workspace->place, workspace->post_keywords, post->now, post->by_bounds,
                       post->with_keys};
    if (post->positions != nullptr) workspace->post.positions = {post->positions, post->nkeywords};
    return workspace->place.probes.empty() ? FAST_NOWHERE : FAST_OK;
  });
}

FastStatus fast_core_match(const FastCore* core, FastWorkspace* workspace, FastMatches* matches) {
  return guarded([&] {
    fast::Matcher& matcher = workspace->matcher;
    matcher.match(index_of(core), workspace->post);
    workspace->candidates.clear();
    for (const fast::Candidate& found : matcher.candidates()) {
      workspace->candidates.push_back({found.id, key_of(found.key), found.stamp,
                                       static_cast<FastRowState>(found.state), found.place_in_doubt,
                                       found.words_in_doubt});
    }
    *matches = {matcher.ids().data(),         matcher.ids().size(), workspace->candidates.data(),
                workspace->candidates.size(), matcher.work().nodes, matcher.work().cells,
                matcher.work().boxes};
    return FAST_OK;
  });
}

int64_t fast_core_expired_up_to(const FastCore* core) { return index_of(core).expired_up_to(); }
void fast_core_note_expired(FastCore* core, int64_t expiry) { index_of(core).note_expired(expiry); }

bool fast_core_find(const FastCore* core, FastKey key, FastRow* row) {
  const fast::Row* found = index_of(core).find(key_of(key));
  if (found != nullptr) *row = row_of(*found);
  return found != nullptr;
}

size_t fast_core_page_rows(const FastCore* core, uint32_t page, FastRow* rows, size_t capacity) {
  const fast::Rows& all = index_of(core).store().rows;
  size_t count = 0;
  for (const fast::RowId id : all.on_page(page)) {
    if (id != 0 && count < capacity) rows[count++] = row_of(all[id]);
  }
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

void fast_core_restart_sweep(FastCore* core) { index_of(core).restart_sweep(); }

FastAudit* fast_audit_create(const FastCore* core) {
  FastAudit* audit = nullptr;
  guarded([&] {
    audit = new FastAudit(index_of(core));
    return FAST_OK;
  });
  return audit;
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
    const fast::Subscription& subscription = workspace->subscriptions.front();
    if (subscription.region->boxes.empty()) return FAST_NOWHERE;
    *digest = fast::Audit::digest_of(index_of(core), subscription);
    return FAST_OK;
  });
}
