// Matching: finds the subscriptions of an index that a post satisfies.
//
// Matching is bound by cache misses, so it goes in stages, each of which asks for all the memory
// that the next will read: keywords, then the trie and the pyramids a level at a time, then the
// lists' columns, then the entries that were hit. What is searched narrows on the way: only
// frequent keywords lead into the trie, and only paths that the post spells out lead into a
// pyramid.
//
// A Matcher writes only to itself, and keeps its buffers from one post to the next.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/box_test.h"
#include "core/cell.h"
#include "core/circle_test.h"
#include "core/index.h"
#include "core/interval_test.h"
#include "core/post_keywords.h"
#include "core/sift.h"
#include "core/split.h"

namespace fast {

class Matcher {
 public:
  // What the last match did.
  struct Work {
    std::uint32_t keywords = 0;  // The post's keywords that the index knows.
    std::uint32_t nodes = 0;     // Frequent textual nodes.
    std::uint32_t cells = 0;
    std::uint32_t splits = 0;
    std::uint32_t blocks = 0;  // Of lists.
    std::uint64_t entries = 0;
    std::uint32_t shared_outlines = 0;  // Tests of them.
  };

  // Returns false if the post was interrupted or ran over its budget, and then the answer is only a
  // part. Throws std::bad_alloc if the process has no memory for the answer.
  bool match(const Index& index, const Post& post);

  // Each subscription is in at most one of these, once.
  std::span<const std::int64_t> ids() const { return ids_; }
  std::span<const Candidate> candidates() const { return candidates_; }

  // The second halves of ids(), if the schema has them.
  std::span<const std::int64_t> high_ids() const { return high_ids_; }

  const Work& work() const { return work_; }

 private:
  // A node or cell to visit. The post's keywords from `next` on may lead further.
  struct Visit {
    Ref ref;
    std::uint32_t next;
  };
  struct Lookup {
    HashTable::Slot* home;
    std::uint32_t keyword;  // Its place among the post's.
  };
  struct Scan {
    const Block* block;
    BoxHits hits;
  };
  struct Hit {
    Id id;
    RowId row;
    bool certain;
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
  void enqueue(Ref ref, std::uint32_t next);
  void visit_frequent(const FrequentNode& node, std::uint32_t next);
  void visit_cell(const Cell& cell, std::uint32_t next, const FloatBox& route);
  void visit_split(const Split& split);
  void visit_block(const Block& block);

  void scan_blocks(const FloatProbe& probe);
  BoxHits test_columns(const Block& block, std::uint64_t passed, const FloatProbe& probe) const;
  void collect_hits(const Block& block, const BoxHits& hits);
  void collect_unknown();
  void drop_repeats();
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
  bool forked_ = false;      // The walk may go more than one way, and so hit replicas.
  bool may_repeat_ = false;  // Some row may be in hits_ twice.

  PostKeywords keywords_;
  std::vector<Visit> visits_;
  std::vector<Lookup> lookups_;
  std::vector<Scan> scans_;
  std::vector<Hit> hits_;            // Those that cannot be reported at once.
  std::vector<std::uint32_t> seen_;  // A hash table of places in hits_, counted from 1.
  Evaluator evaluator_;
  Sifter sifter_;
  std::array<Tested, 1 << kTestedBits> tested_{};
  std::uint64_t matches_ = 0;  // How many there have been.

  std::vector<std::int64_t> ids_;
  std::vector<std::int64_t> high_ids_;
  std::vector<Candidate> candidates_;
  Work work_;
};

}  // namespace fast
