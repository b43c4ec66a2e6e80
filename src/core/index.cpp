#include "core/index.h"

#include <array>
#include <list>
#include <new>

#include "core/keyword_index.h"
#include "core/plan.h"
#include "core/scout.h"

namespace fast {

namespace {

// Memory on the stack, enough that usual subscriptions call no allocator.
template <std::size_t kBytes>
struct Scratch {
  Scratch() : memory(buffer.data(), kBytes) {}

  std::array<std::byte, kBytes> buffer;
  std::pmr::monotonic_buffer_resource memory;
};

// If this throws, every answer is as before.
void carry_out(Store& store, const Plan& plan) {
  const RowId row = store.rows.create(plan.row(), plan.subscription(), plan.detail());
  store.first_expiry = std::min(store.first_expiry, plan.subscription().expires_at);
  if (plan.entries_overlap()) store.entries_overlap = true;
  try {
    plan.for_each_entry(row, [&](const Entry& entry) {
      if (!plan.is_unknown()) return keyword_index::insert(store, entry);
      list::append(store.heap, store.unknown, entry);
      store.rows.add_entry(row);
    });
    store.rows.publish(row);
  } catch (...) {
    store.rows.kill(row);
    throw;
  }
}

// Counts in `done` those that are in, also if it throws.
void insert_together(Store& store, std::span<const Subscription> subscriptions, std::size_t& done) {
  Scratch<65536> scratch;
  Scout scout(store, &scratch.memory);
  scout.fetch_keywords(subscriptions);
  std::pmr::list<Plan> plans(&scratch.memory);
  for (const Subscription& subscription : subscriptions) {
    const Plan& plan = plans.emplace_back(subscription, store, &scratch.memory);
    plan.for_each_entry(0, [&](const Entry& entry) { scout.add(entry); });
  }
  scout.fetch_paths();
  for (; !plans.empty(); plans.pop_front(), ++done) carry_out(store, plans.front());
}

}  // namespace

Index* Index::create(Arena& arena, const Schema& schema, const Options& options,
                     std::uint64_t seed) {
  static_assert(sizeof(Index) <= kPageSize);
  const PageNumber page = arena.take(1, 0);
  if (page == 0) return nullptr;
  return new (arena.base() + page * kPageSize) Index(arena, page, schema, options, seed);
}

void Index::destroy() { store_.heap.arena().give_back_all(store_.heap.owner()); }

bool Index::insert(const Subscription& subscription) {
  cursor_.disturbed = true;
  return if_memory_allows([&] {
    Scratch<2048> scratch;
    carry_out(store_, Plan(subscription, store_, &scratch.memory));
  });
}

std::size_t Index::insert_all(std::span<const Subscription> subscriptions) {
  std::size_t done = 0;
  if (subscriptions.size() > 1) {
    cursor_.disturbed = true;
    if_memory_allows([&] { insert_together(store_, subscriptions, done); });
  }
  // Together they hold more keywords, so one that found no room then may find it alone.
  while (done < subscriptions.size() && insert(subscriptions[done])) ++done;
  return done;
}

SweepResult Index::sweep(Time now, std::uint64_t budget) {
  const SweepResult result = fast::sweep(store_, cursor_, now, budget);
  if (result.finished) swept_gaps_ = store_.heap.gap_bytes();
  return result;
}

bool Index::is_sweep_due(Time now) const {
  return cursor_.depth != 0 || store_.rows.counts().dead != 0 || store_.first_expiry <= now ||
         is_sparse();
}

bool Index::is_sparse() const {
  constexpr std::size_t kLeastGain = std::size_t{1} << 20;
  return store_.heap.gap_bytes() > swept_gaps_ + std::max(bytes() / 16, kLeastGain);
}

bool Index::remove(RowKey key) { return store_.rows.remove(key); }

bool Index::set_state(RowKey key, RowState state, std::uint32_t stamp) {
  const RowId row = store_.rows.find(key);
  if (row != 0) store_.rows.set_state(row, state, stamp);
  return row != 0;
}

std::optional<Standing> Index::find(RowKey key) const {
  const RowId row = store_.rows.find(key);
  return row != 0 ? std::optional(store_.rows.standing_of(row)) : std::nullopt;
}

}  // namespace fast
