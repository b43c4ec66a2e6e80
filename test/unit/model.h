// An index beside a plain list of its subscriptions, which brute force matches.
#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "core/audit.h"
#include "core/matcher.h"

namespace fast::test {

using Words = std::vector<std::string>;

class TestArena {
 public:
  explicit TestArena(std::size_t bytes = 256 << 20)
      : memory_(new std::byte[bytes]), arena_(Arena::create(memory_.get(), bytes)) {}
  Arena& operator*() const { return *arena_; }
  Arena* operator->() const { return arena_; }

 private:
  std::unique_ptr<std::byte[]> memory_;
  Arena* arena_;
};

inline bool touch(const Box& a, const Box& b) {
  return a.xmin <= b.xmax && a.xmax >= b.xmin && a.ymin <= b.ymax && a.ymax >= b.ymin;
}

inline Box point(double x, double y) { return {x, y, x, y}; }
inline Box square(double x, double y, double side) { return {x, y, x + side, y + side}; }

// A subscription that owns its parts.
struct Search {
  std::vector<Box> boxes;
  Words words;
  Time expires_at = kNever;

  bool matches(const Box& place, const Words& post, Time now) const {
    return expires_at > now &&
           std::ranges::any_of(boxes, [&](auto& box) { return touch(box, place); }) &&
           std::ranges::all_of(words,
                               [&](auto& word) { return std::ranges::count(post, word) != 0; });
  }
};

class Model {
 public:
  explicit Model(const Options& options = {}, std::size_t bytes = 256 << 20)
      : arena(bytes), index(*Index::create(*arena, Schema{}, options, 12345)) {}

  static RowKey key_of(std::int64_t id) {
    return {static_cast<std::uint32_t>(id / 50), static_cast<std::uint16_t>(id % 50 + 1)};
  }

  bool insert(std::int64_t id, const Search& search) { return insert_all({{id, search}}) == 1; }

  // Returns how many went in.
  std::size_t insert_all(const std::vector<std::pair<std::int64_t, Search>>& batch) {
    std::deque<Parts> parts;
    std::vector<Subscription> subscriptions;
    for (const auto& [id, search] : batch) {
      subscriptions.push_back(subscription_of(id, search, parts.emplace_back()));
    }
    const std::size_t inserted = index.insert_all(subscriptions);
    for (const auto& [id, search] : std::span(batch).first(inserted)) searches[id] = search;
    return inserted;
  }

  void remove(std::int64_t id) {
    index.remove(key_of(id));
    searches.erase(id);
  }

  // One undisturbed pass. Returns how many subscriptions it freed.
  std::uint64_t clean(std::uint64_t budget = 1000) {
    std::uint64_t freed = 0;
    index.restart_sweep();
    for (SweepResult step; !step.finished; freed += step.freed) step = index.sweep(now, budget);
    return freed;
  }

  // The index's answer, with candidates settled as a caller would, and with any repeats.
  std::vector<std::int64_t> match(const Box& box, const Words& words) {
    Place place;
    place.assign(box);
    const std::vector<std::string_view> views(words.begin(), words.end());
    const PostField field{views};
    matcher.match(index, {.place = &place, .fields = {&field, 1}, .now = now});
    std::vector<std::int64_t> ids(matcher.ids().begin(), matcher.ids().end());
    for (const Candidate& candidate : matcher.candidates()) {
      EXPECT_EQ(candidate.key, key_of(candidate.id.low));
      EXPECT_FALSE(candidate.rest_in_doubt);
      if (!candidate.place_in_doubt || searches.at(candidate.id.low).matches(box, words, now)) {
        ids.push_back(candidate.id.low);
      }
    }
    std::ranges::sort(ids);
    return ids;
  }

  std::vector<std::int64_t> brute_force(const Box& box, const Words& words) const {
    std::vector<std::int64_t> ids;
    for (const auto& [id, search] : searches) {
      if (search.matches(box, words, now)) ids.push_back(id);
    }
    return ids;
  }

  // The invariants hold, and the index has each subscription in force as it was given.
  void verify() const {
    const Audit audit(index);
    ASSERT_EQ(audit.fault(), "");
    std::map<RowKey, std::uint64_t> held;
    for (const auto& record : audit.records()) held[record.row.key] = record.digest;
    for (const auto& [id, search] : searches) {
      const auto found = held.extract(key_of(id));
      if (found.empty() && search.expires_at <= index.expired_up_to()) continue;
      ASSERT_FALSE(found.empty()) << id;
      Parts parts;
      ASSERT_EQ(found.mapped(), Audit::digest_of(index, subscription_of(id, search, parts))) << id;
    }
    ASSERT_TRUE(held.empty());
  }

  const Events& events() const { return index.store().events; }
  Audit::Census census() const { return Audit(index).census(); }

  TestArena arena;
  Index& index;
  Matcher matcher;
  std::map<std::int64_t, Search> searches;
  Time now = 0;

 private:
  // What a subscription points to.
  struct Parts {
    Region region;
    std::vector<std::string_view> words;
    Field field;
  };

  static Subscription subscription_of(std::int64_t id, const Search& search, Parts& parts) {
    parts.region.boxes = search.boxes;
    parts.words.assign(search.words.begin(), search.words.end());
    parts.field.terms = parts.words;
    return {.key = key_of(id),
            .id = {id},
            .region = &parts.region,
            .fields = {&parts.field, 1},
            .expires_at = search.expires_at};
  }
};

}  // namespace fast::test
