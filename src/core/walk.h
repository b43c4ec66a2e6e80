// The first half of matching: finds the blocks that could hold a match.
//
// It is bound by cache misses, so it goes through the trie and the pyramids a level at a time, and
// asks for each level's memory before it reads any. Cells are few and mostly cached, while lists
// are many and are not; so the lists wait until the cells run out, and are then fetched together.
//
// What is searched narrows on the way: only frequent keywords lead into the trie, and only paths
// that the post spells out lead into a pyramid.
#pragma once

#include <cstdint>
#include <span>

#include "core/box_test.h"
#include "core/cell.h"
#include "core/memory/buffer.h"
#include "core/post_keywords.h"
#include "core/split.h"

namespace fast {

// What a match did.
struct Work {
  std::uint32_t keywords = 0;  // The post's keywords that the index knows.
  std::uint32_t nodes = 0;     // Frequent textual nodes.
  std::uint32_t cells = 0;
  std::uint32_t splits = 0;
  std::uint32_t blocks = 0;  // Of lists.
  std::uint64_t entries = 0;
  std::uint32_t shared_outlines = 0;  // Tests of them.
};

class Walk {
 public:
  // So many blocks are fetched together, and are still in the cache when they are tested.
  static constexpr std::size_t kBatch = 128;

  // A block whose columns have been asked for. `touched` has the entries that its hints allow.
  struct Find {
    const Block* block;
    BoxHits hits;
  };

  // One probe of a post.
  struct Quest {
    const Store* store;
    const Post* post;
    const PostKeywords* keywords;
    FloatBox route;  // The cells that it touches are visited.
    FloatBox outer;  // Only entries that touch it are wanted.
  };

  void start(const Quest& quest);
  bool finished() const { return done_ == visits_.size(); }

  // Goes through about kBatch nodes that are not cells, and adds to finds().
  void advance(Work& work);
  std::span<Find> finds() { return finds_.items(); }
  void forget_finds() {
    finds_.clear();
    fetched_ = 0;
  }

 private:
  // A node or cell to visit. The post's keywords from `next` on may lead further.
  struct Visit {
    Ref ref;
    std::uint32_t next;
  };
  struct Lookup {
    const HashTable::Slot* home;
    std::uint32_t hash;
    std::uint32_t keyword;  // Its place among the post's.
  };
  class Queue;
  struct Queues;

  void visit(std::size_t count, Work& work);
  void visit_cell(const Cell& cell, std::uint32_t next, Queues& queues) const;
  void visit_block(const Block& block, Queues& queues);
  void visit_frequent(const FrequentNode& node, const Visit& visit, Queues& queues);
  void visit_split(const Split& split, Queues& queues) const;
  bool is_beyond_shape(const Cell& cell) const;
  void look_for_children(const FrequentNode& node, std::uint32_t next);
  void find_children();

  const HintTest hint_test_ = best_hint_test();
  Quest quest_{};
  bool is_point_ = false;  // The route.
  Buffer<Visit> visits_;
  std::size_t done_ = 0;
  Buffer<Visit> waiting_;  // Until the cells run out.
  Buffer<Visit> parents_;  // Frequent nodes with children.
  Buffer<Lookup> lookups_;
  Buffer<Find> finds_;
  std::size_t fetched_ = 0;  // How many of them have had their columns asked for.
};

}  // namespace fast
