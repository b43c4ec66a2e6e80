// The few keywords that an entry is indexed by, in the trie's order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "core/dictionary.h"

namespace fast {

class KeywordSet {
 public:
  // A subscription with more is indexed by its first ones, and its program tests the rest. This
  // also bounds the trie's depth.
  static constexpr std::size_t kCapacity = 8;

  // Adds a keyword. Returns false if that pushed one out.
  bool add(KeywordId id) {
    std::size_t place = 0;
    while (place < size_ && ids_[place] > id) ++place;
    if (place < size_ && ids_[place] == id) return true;
    const bool had_room = size_ < kCapacity;
    if (had_room) ++size_;
    for (; place < size_; ++place) std::swap(id, ids_[place]);
    return had_room;
  }

  bool contains(KeywordId id) const { return std::find(begin(), end(), id) != end(); }

  // Drops the last keyword.
  void pop_back() { ids_[--size_] = 0; }

  // Adds a keyword that comes after all the others.
  void push_back(KeywordId id) { ids_[size_++] = id; }

  KeywordSet without(KeywordId id) const {
    KeywordSet rest;
    for (const KeywordId other : *this) {
      if (other != id) rest.push_back(other);
    }
    return rest;
  }

  const KeywordId* begin() const { return ids_.data(); }
  const KeywordId* end() const { return ids_.data() + size_; }
  KeywordId front() const { return ids_[0]; }
  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }

  // The ids, then zeros.
  const std::array<KeywordId, kCapacity>& padded() const { return ids_; }

  friend auto operator<=>(const KeywordSet&, const KeywordSet&) = default;

 private:
  std::array<KeywordId, kCapacity> ids_{};
  std::uint32_t size_ = 0;
};

}  // namespace fast
