// The keywords in use: their ids, the paper's frequencies map, and the top-level textual nodes.
//
// Each field has a realm of ids to itself, and so have the markers. Within a realm, ids rise in
// order of first appearance, so falling id is close to rarest first; that is the trie's order.
// Between realms it puts first those of which a post has the fewest: markers, then equality, then
// words. Any-of lists come last, so that their alternatives share the rest of their paths.
//
// A keyword's frequency counts everything that names it (subscriptions, and textual nodes), and the
// keyword is freed when that reaches zero.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "core/memory/hash_table.h"
#include "core/memory/id_pool.h"
#include "core/schema.h"

namespace fast {

using KeywordId = std::uint32_t;

using Realm = std::uint8_t;

// The index's own keywords. An entry that has one is found only by the posts that ask for it.
enum class Marker : char {
  kBounds,  // The bounding box of a region of several boxes.
  kNullRegion,
  kEmptyRegion,
  kNoReach,
};

// A keyword ready to be looked up. A prefix never equals a whole word.
struct Word {
  static constexpr std::size_t kMaxPrefix = 32;

  std::string_view text;
  std::uint32_t hash;
  Realm realm;
  bool is_prefix;
};

struct Keyword {
  static constexpr std::size_t kInline = 15;
  static constexpr std::uint8_t kOutOfLine = 63;

  std::uint32_t frequency;
  Ref node;
  bool is_prefix : 1;
  std::uint8_t length : 7;  // Or kOutOfLine, and then `text` holds a LongText.
  std::array<char, kInline> text;

  bool in_use() const { return frequency != 0; }
};

class Dictionary {
 public:
  static constexpr unsigned kIdBits = 29;
  static constexpr std::size_t kMaxRealms = Schema::kMaxFields + 1;

  Dictionary(Heap& heap, const Schema& schema, std::uint64_t seed);

  Realm realm_of_field(std::size_t field) const { return realms_[field]; }
  Realm realm_of(KeywordId id) const { return static_cast<Realm>(id >> id_shift_); }
  KeywordId within_realm(KeywordId id) const { return id & ((KeywordId{1} << id_shift_) - 1); }
  // Whether it is of an all-of or expression field, in which posts may have many terms.
  bool is_word(KeywordId id) const { return (word_realms_ >> realm_of(id) & 1) != 0; }
  // A bit for the realm of each any-of field.
  std::uint64_t any_of_realms() const { return any_of_realms_; }
  unsigned id_shift() const { return id_shift_; }

  Word word(Realm realm, std::string_view text, bool is_prefix = false) const {
    return {text, hash_of(realm, text, is_prefix), realm, is_prefix};
  }
  Word word(Marker marker) const;
  bool has_markers() const { return pools_[marker_realm_]->size() != 0; }

  // The word's id, or zero.
  KeywordId find(const Word& word) const;
  // Has the cache misses of these words' look-ups happen side by side.
  void prefetch_all(std::span<const Word> words) const;

  // For a look-up in stages: where it starts, unless the dictionary is empty, and whether the
  // keyword that it has come to is the word.
  const HashTable::Slot* home_of(const Word& word) const { return ids_.home(heap_, word.hash); }
  bool spells(KeywordId id, const Keyword& keyword, const Word& word) const {
    return realm_of(id) == word.realm && keyword.is_prefix == word.is_prefix &&
           text_of(keyword) == word.text;
  }

  // Finds or adds the word, and counts one use of it.
  KeywordId intern(const Word& word);
  void retain(KeywordId id) { ++(*this)[id].frequency; }
  void release(KeywordId id);

  Keyword& operator[](KeywordId id) const { return pool_of(id)[within_realm(id)]; }
  bool contains(KeywordId id) const {
    return realm_of(id) <= marker_realm_ && pool_of(id).find(within_realm(id)) != nullptr;
  }
  Word word_of(KeywordId id) const;
  // The first id in use at or after `id`, or zero.
  KeywordId first_from(KeywordId id) const;
  std::uint32_t size() const { return ids_.size(); }

  // Bit n is set if the realm may have a prefix of n bytes.
  std::uint64_t prefix_lengths(Realm realm) const {
    return (prefixed_realms_ >> realm & 1) != 0 ? prefix_lengths_ : 0;
  }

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

  std::uint32_t hash_of(Realm realm, std::string_view text, bool is_prefix) const;
  const IdPool<Keyword>& pool_of(KeywordId id) const { return *pools_[realm_of(id)]; }
  std::string_view text_of(const Keyword& keyword) const {
    if (keyword.length == Keyword::kOutOfLine) return long_text_of(keyword);
    return {keyword.text.data(), keyword.length};
  }
  std::string_view long_text_of(const Keyword& keyword) const;
  void free_text(const Keyword& keyword);
  void count_prefix(const Word& word, int change);

  Heap& heap_;
  const std::uint64_t seed_;
  const Realm marker_realm_;  // The highest.
  const std::uint8_t id_shift_;
  HashTable ids_{};
  std::uint64_t prefix_lengths_ = 0;
  std::uint64_t prefixed_realms_ = 0;  // A bit for each that has ever had a prefix.
  std::uint64_t word_realms_ = 0;
  std::uint64_t any_of_realms_ = 0;
  std::array<Realm, Schema::kMaxFields> realms_{};
  std::array<std::optional<IdPool<Keyword>>, kMaxRealms> pools_;
  std::array<std::uint32_t, Word::kMaxPrefix + 1> prefixes_{};  // How many of each length.
};

}  // namespace fast
