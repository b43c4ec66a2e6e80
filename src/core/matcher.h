// Matching: finds the subscriptions of an index that a post satisfies.
//
// Matching is bound by cache misses, so it goes in stages, each of which asks for all the memory
// that the next will read: keywords, the walk to the blocks, their columns, and then the entries
// that were hit.
//
// A Matcher writes only to itself, and keeps its buffers from one post to the next.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/box_test.h"
#include "core/circle_test.h"
#include "core/index.h"
#include "core/interval_test.h"
#include "core/post_keywords.h"
#include "core/shape/parts.h"
#include "core/sift.h"
#include "core/walk.h"

namespace fast {

class Matcher {
 public:
  // Returns false if the post was interrupted or ran over its budget, and then the answer is only a
  // part. Throws std::bad_alloc if the process has no memory for the answer.
  bool match(const Index& index, const Post& post);

  // Each subscription is in at most one of these, once.
  std::span<const std::int64_t> ids() const { return ids_.items(); }
  std::span<const Candidate> candidates() const { return candidates_; }

  // The second halves of ids(), if the schema has them.
  std::span<const std::int64_t> high_ids() const { return high_ids_.items(); }

  // Of the last match.
  const Work& work() const { return work_; }

 private:
  struct Hit {
    Id id;
    RowId row;
    bool certain;
    std::uint16_t part = 0;          // The key of its box, if the row has several entries.
    std::optional<Verdict> place{};  // If it has been judged ahead.
  };

  // What an outline that rows share has said of a post.
  struct Tested {
    std::uint64_t match;
    Ref detail;
    Verdict verdict;
  };
  static constexpr int kTestedBits = 8;

  void search_places();
  void search(const FloatBox& route, const FloatProbe& probe);
  bool must_stop();
  void scan_blocks(const FloatProbe& probe);
  BoxHits test_columns(const Block& block, std::uint64_t passed, const FloatProbe& probe) const;
  std::uint64_t test_records(const Block& block, std::uint64_t entries) const;
  void collect_hits(const Block& block, const BoxHits& hits);
  void defer_hits(const Block& block, const BoxHits& hits);
  void collect_unknown();
  void drop_repeats();
  bool is_match(const Hit& hit) const;
  void fetch_details(std::span<Hit> hits);
  void judge_hits();
  void judge(const Hit& hit);
  Verdict judge_place(const Hit& hit, const Row& row, const Detail& detail);
  void report(const Id& id);

  const BoxTest box_test_ = best_box_test();
  const CircleTest circle_test_ = best_circle_test();
  const IntervalTest interval_test_ = best_interval_test();
  const Store* store_ = nullptr;
  const Post* post_ = nullptr;
  bool stopped_ = false;
  bool forked_ = false;          // The walk may go more than one way, and so hit replicas.
  bool several_repeat_ = false;  // The post may hit more than one entry of a row.
  bool may_repeat_ = false;      // Some row may be in hits_ twice.

  PostKeywords keywords_;
  Walk walk_;
  std::vector<Hit> hits_;            // Those that cannot be reported at once.
  std::vector<std::uint32_t> seen_;  // A hash table of places in hits_, counted from 1.
  Buffer<shape::Lead> leads_;
  Evaluator evaluator_;
  Sifter sifter_;
  std::array<Tested, 1 << kTestedBits> tested_{};
  std::uint64_t matches_ = 0;  // How many there have been.

  Buffer<std::int64_t> ids_;
  Buffer<std::int64_t> high_ids_;
  std::vector<Candidate> candidates_;
  Work work_;
};

}  // namespace fast
