// The keywords in use: their ids, the paper's frequencies map, and the top-level textual nodes.
//
// Ids rise in order of first appearance, so falling id is close to rarest first; that is the
// trie's order. A keyword's frequency counts everything that names it (subscriptions, and textual
// nodes), and the keyword is freed when that reaches zero.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "core/memory/hash_table.h"
#include "core/memory/id_pool.h"

namespace fast {

using KeywordId = std::uint32_t;

// A keyword ready to be looked up. Words of different kinds never equal each other.
struct Word {
  enum class Kind : std::uint8_t {
    kWhole,
    kPrefix,  // At most kMaxPrefix bytes.
    kMarker,  // The index's own.
  };
  static constexpr std::size_t kMaxPrefix = 32;

  std::string_view text;
  std::uint32_t hash;
  Kind kind;
};

struct Keyword {
  static constexpr std::size_t kInline = 15;
  static constexpr std::uint8_t kOutOfLine = 63;

  std::uint32_t frequency;
  Ref node;
  std::uint8_t kind : 2;
  std::uint8_t length : 6;  // Or kOutOfLine, and then `text` holds a LongText.
  std::array<char, kInline> text;

  bool in_use() const { return frequency != 0; }
};

class Dictionary {
 public:
  static constexpr unsigned kIdBits = 29;

  Dictionary(Heap& heap, std::uint64_t seed)
      : heap_(heap), seed_(seed), keywords_(heap, KeywordId{1} << kIdBits) {}

  Word word(std::string_view text, Word::Kind kind = Word::Kind::kWhole) const;

  // The word's id, or zero. The two prefetches, in this order, hide the misses of many look-ups.
  KeywordId find(const Word& word) const;
  void prefetch_slot(const Word& word) const {
    if (ids_.size() != 0) prefetch(ids_.home(heap_, word.hash));
  }
  void prefetch_keyword(const Word& word) const {
    if (const auto* slot = ids_.find(heap_, word.hash))
      prefetch(&keywords_[slot->value], sizeof(Keyword));
  }

  // Finds or adds the word, and counts one use of it.
  KeywordId intern(const Word& word);
  void retain(KeywordId id) { ++keywords_[id].frequency; }
  void release(KeywordId id);

  Keyword& operator[](KeywordId id) const { return keywords_[id]; }
  bool contains(KeywordId id) const { return keywords_.find(id) != nullptr; }
  Word word_of(KeywordId id) const;
  KeywordId first_from(KeywordId id) const { return keywords_.first_from(id); }
  std::uint32_t size() const { return keywords_.size(); }

  // Bit n is set if some prefix has n bytes.
  std::uint64_t prefix_lengths() const { return prefix_lengths_; }

  // A hash of an id from which the id can be had back, so a table of them need store no key.
  std::uint32_t scramble(KeywordId id) const {
    std::uint32_t hash = (id ^ static_cast<std::uint32_t>(seed_)) * kOdd;
    hash ^= hash >> 16;
    return hash * kOdd;
  }
  KeywordId unscramble(std::uint32_t hash) const {
    hash *= kOddInverse;
    hash ^= hash >> 16;
    return (hash * kOddInverse) ^ static_cast<std::uint32_t>(seed_);
  }

  std::size_t block_bytes() const;

 private:
  static constexpr std::uint32_t kOdd = 0x9E3779B1;
  static constexpr std::uint32_t kOddInverse = 0x0E8B2F51;
  static_assert(kOdd * kOddInverse == 1);

  std::string_view text_of(const Keyword& keyword) const;
  void free_text(const Keyword& keyword);
  void count_prefix(const Word& word, int change);

  Heap& heap_;
  const std::uint64_t seed_;
  HashTable ids_{};
  std::uint64_t prefix_lengths_ = 0;
  IdPool<Keyword> keywords_;
  std::array<std::uint32_t, Word::kMaxPrefix + 1> prefixes_{};  // How many of each length.
};

}  // namespace fast
