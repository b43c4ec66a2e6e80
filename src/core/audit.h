// Verifies an index's structure, and records what it holds for comparison with its source.
//
// What is verified:
// - the trie is in order, filters know their children, and only pyramids have replicas;
// - numbers and boxes are within the bounds of the splits above them, and on the right side of
// each;
// - the copies of each live entry cover its box exactly once, as a match would be routed;
// - every keyword can be found, and its frequency is right;
// - rows, their keys, their counts and the bitmap agree;
// - every allocated block can be reached.
#pragma once

#include <cstdint>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/cell.h"
#include "core/index.h"
#include "core/split.h"

namespace fast {

class Audit {
 public:
  struct Census {
    std::uint64_t entries = 0;  // Replicas included.
    std::uint64_t replicas = 0;
    std::uint64_t lists = 0;
    std::uint64_t shared_lists = 0;
    std::uint64_t frequent_nodes = 0;
    std::uint64_t cells = 0;
    std::uint64_t splits = 0;
  };

  // A live row as it was.
  struct Record {
    Standing row;
    std::uint64_t digest;
  };

  // Walks the whole index, which must not change meanwhile. Afterwards it may.
  explicit Audit(const Index& index, InterruptFlag interrupted = nullptr);

  // False if it was interrupted, and then it says nothing.
  bool finished() const { return finished_; }

  // The first fault found; empty if there is none.
  const std::string& fault() const { return fault_; }
  const Census& census() const { return census_; }

  // In order of key.
  const std::vector<Record>& records() const { return records_; }

  // What a Record's digest is for this subscription, provided that the index holds it.
  static std::uint64_t digest_of(const Index& index, const Subscription& subscription);

 private:
  struct Tally {
    std::uint64_t digest = 0;
    std::uint64_t uncovered = 0;  // Its entries' area less its copies', modulo 2^64.
    std::uint32_t entries = 0;
  };

  // How a node was reached.
  struct Way {
    KeywordSet path{};
    std::span<const FloatBox> reach{&kWholePlane, 1};  // Where a post must lie to be routed here.
    std::span<const Interval> bounds{};                // What the splits above allow.
    FloatBox extent = kPlaceless;                      // Likewise.
    std::size_t fewest = 0;  // Of an entry's keywords, by the nodes above.
    int cells = 0;
    bool in_pyramid = false;
  };

  void require(bool condition, const char* fault);
  bool must_stop();
  void use_keyword(KeywordId id);
  std::uint32_t& uses_of(KeywordId id);
  void visit(Ref ref, const Way& way);
  void visit_frequent(const FrequentNode& node, const Way& way);
  void visit_cell(const Cell& cell, const Way& way);
  void visit_split(const Split& split, const Way& way);
  void visit_list(Ref head, const Way& way);
  void visit_entry(Entry entry, const Way& way);
  void use_detail(Ref ref);
  void check_rows();
  void check_pages();
  void check_keywords();

  const Store& store_;
  const InterruptFlag interrupted_;
  bool finished_ = true;
  std::string fault_;
  Census census_;
  std::vector<Record> records_;
  std::vector<Tally> tallies_;                                           // By row id.
  std::array<std::vector<std::uint32_t>, Dictionary::kMaxRealms> uses_;  // By keyword id.
  std::unordered_map<Ref, std::uint32_t> sharers_;                       // By detail.
  std::size_t block_bytes_ = 0;
};

}  // namespace fast
