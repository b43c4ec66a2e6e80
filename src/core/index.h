// FAST, the frequency-aware spatio-textual index of Mahmood, Aly and Aref.
//
// It holds subscriptions, each a region, terms, numbers and an expiry, and finds those that a post
// matches:
//
//   Index* index = Index::create(*Arena::create(memory, bytes), Schema{}, Options{}, seed);
//   Region region;
//   region.assign({0, 0, 10, 10});
//   const Field wanted{words};
//   index->insert({.key = {0, 1}, .id = {42}, .region = &region, .fields = {&wanted, 1}});
//
//   Matcher matcher;  // core/matcher.h
//   Place place;
//   place.assign({5, 5, 5, 5});
//   const PostField offered{words};
//   matcher.match(*index, {.place = &place, .fields = {&offered, 1}});
//   // matcher.ids() is {42}.
//
// The index lives wholly in the arena and takes no locks. Any number of threads or processes may
// use it through const references, which write nothing; anything else needs it alone.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/memory/arena.h"
#include "core/options.h"
#include "core/store.h"
#include "core/subscription.h"
#include "core/sweep.h"

namespace fast {

class Index {
 public:
  // Null if the arena is full. Keywords come from strangers, so `seed` should be random.
  static Index* create(Arena& arena, const Schema& schema, const Options& options,
                       std::uint64_t seed);

  // Gives all its memory back.
  void destroy();

  // Adds a subscription in the place of any with its key. Returns false if there is no memory for
  // it, and then every answer is as before.
  [[nodiscard]] bool insert(const Subscription& subscription);

  // Inserts them in order until one finds no memory, and returns how many went in. A few dozen at a
  // time are faster than one, since they wait for their cache misses together.
  [[nodiscard]] std::size_t insert_all(std::span<const Subscription> subscriptions);

  // Both return whether there is such a row, and neither can fail. A stamp that finds no memory is
  // lost, here and in an insertion, and leaves its row kUnsettled.
  bool remove(RowKey key);
  bool set_state(RowKey key, RowState state, std::uint32_t stamp = 0);

  std::optional<Standing> find(RowKey key) const;

  // One step of cleaning, as core/sweep.h describes it.
  SweepResult sweep(Time now, std::uint64_t budget);
  // Whether a pass is under way, or a new one might find something.
  bool is_sweep_due(Time now) const;
  // Whether its pages have grown so sparse since the last pass that another is worth it for that.
  bool is_sparse() const;
  void restart_sweep() { cursor_.depth = 0; }

  // The index is of no use for a post whose `now` is before this: it has dropped rows that were
  // still in force then. A caller that leaves an expired row out says so with note_expired().
  Time expired_up_to() const { return store_.expired_up_to; }
  void note_expired(Time expiry) { store_.expired_up_to = std::max(store_.expired_up_to, expiry); }

  const Options& options() const { return store_.options; }
  void set_options(const Options& options) { store_.options = options; }

  // All that it holds of the arena.
  std::size_t bytes() const { return kPageSize + store_.heap.page_bytes(); }

  const Store& store() const { return store_; }

  // For tests: makes the nth allocation from now fail. Zero cancels that.
  void fail_allocation(std::uint32_t nth) { store_.heap.fail_allocation(nth); }

 private:
  Index(Arena& arena, PageNumber page, const Schema& schema, const Options& options,
        std::uint64_t seed)
      : store_(arena, page, schema, options, seed) {}

  Store store_;
  SweepCursor cursor_;
  std::size_t swept_gaps_ = 0;  // The bytes between blocks, after the last pass.
};

}  // namespace fast
