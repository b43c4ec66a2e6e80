#include "core/dictionary.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <cstring>

namespace fast {

namespace {

struct LongText {
  Ref ref;
  std::uint32_t length;
};

LongText long_text(const Keyword& keyword) {
  LongText text{};
  std::memcpy(&text, keyword.text.data(), sizeof text);
  return text;
}

}  // namespace

Dictionary::Dictionary(Heap& heap, const Schema& schema, std::uint64_t seed)
    : heap_(heap),
      seed_(seed),
      marker_realm_(schema.fields),
      id_shift_(static_cast<std::uint8_t>(kIdBits - std::bit_width(marker_realm_))) {
  Realm next = 0;
  for (const FieldKind kind :
       {FieldKind::kAnyOf, FieldKind::kExpression, FieldKind::kAllOf, FieldKind::kOneOf}) {
    for (std::size_t field = 0; field < schema.fields; ++field) {
      if (schema.kinds[field] != kind) continue;
      const bool has_words = kind == FieldKind::kExpression || kind == FieldKind::kAllOf;
      word_realms_ |= std::uint64_t{has_words} << next;
      any_of_realms_ |= std::uint64_t{kind == FieldKind::kAnyOf} << next;
      realms_[field] = next++;
    }
  }
  for (Realm realm = 0; realm <= marker_realm_; ++realm) {
    pools_[realm].emplace(heap, KeywordId{1} << id_shift_);
  }
}

std::uint32_t Dictionary::hash_of(Realm realm, std::string_view text, bool is_prefix) const {
  const std::uint64_t seed = seed_ + 2 * std::uint64_t{realm} + std::uint64_t{is_prefix};
  return static_cast<std::uint32_t>(XXH3_64bits_withSeed(text.data(), text.size(), seed));
}

Word Dictionary::word(Marker marker) const {
  static constexpr std::string_view kTexts = "BNER";
  return word(marker_realm_, kTexts.substr(static_cast<std::size_t>(marker), 1));
}

KeywordId Dictionary::first_from(KeywordId id) const {
  for (unsigned realm = id >> id_shift_; realm <= marker_realm_; id = ++realm << id_shift_) {
    const KeywordId found = pools_[realm]->first_from(within_realm(id));
    if (found != 0) return realm << id_shift_ | found;
  }
  return 0;
}

std::string_view Dictionary::long_text_of(const Keyword& keyword) const {
  const LongText text = long_text(keyword);
  return {heap_.at<char>(text.ref), text.length};
}

Word Dictionary::word_of(KeywordId id) const {
  return word(realm_of(id), text_of((*this)[id]), (*this)[id].is_prefix);
}

KeywordId Dictionary::find(const Word& word) const {
  const HashTable::Slot* slot = ids_.find(heap_, word.hash);
  for (; slot != nullptr && slot->hash == word.hash && slot->value != 0; ++slot) {
    if (spells(slot->value, (*this)[slot->value], word)) return slot->value;
  }
  return 0;
}

void Dictionary::prefetch_all(std::span<const Word> words) const {
  if (size() == 0) return;
  for (const Word& word : words) prefetch(home_of(word));
  for (const Word& word : words) {
    const HashTable::Slot* slot = ids_.find(heap_, word.hash);
    if (slot != nullptr) prefetch(&(*this)[slot->value], sizeof(Keyword));
  }
}

KeywordId Dictionary::intern(const Word& word) {
  KeywordId id = find(word);
  if (id != 0) {
    retain(id);
    return id;
  }

  Keyword keyword{1, 0, word.is_prefix, Keyword::kOutOfLine, {}};
  if (word.text.size() <= Keyword::kInline) {
    keyword.length = word.text.size();
    std::ranges::copy(word.text, keyword.text.begin());
  } else {
    const LongText text{heap_.allocate(word.text.size()),
                        static_cast<std::uint32_t>(word.text.size())};
    std::ranges::copy(word.text, heap_.at<char>(text.ref));
    std::memcpy(keyword.text.data(), &text, sizeof text);
  }
  IdPool<Keyword>& pool = *pools_[word.realm];
  try {
    id = KeywordId{word.realm} << id_shift_ | pool.add(keyword);
    ids_.insert(heap_, word.hash, id);
  } catch (...) {
    if (id != 0) pool.remove(within_realm(id));
    free_text(keyword);
    throw;
  }
  count_prefix(word, +1);
  return id;
}

void Dictionary::release(KeywordId id) {
  Keyword& keyword = (*this)[id];
  if (--keyword.frequency != 0) return;

  const Word word = word_of(id);
  HashTable::Slot* slot = ids_.find(heap_, word.hash);
  while (slot->value != id) ++slot;
  ids_.erase(heap_, slot);
  count_prefix(word, -1);
  free_text(keyword);
  pools_[word.realm]->remove(within_realm(id));
}

void Dictionary::free_text(const Keyword& keyword) {
  if (keyword.length != Keyword::kOutOfLine) return;
  const LongText text = long_text(keyword);
  heap_.free(text.ref, text.length);
}

void Dictionary::count_prefix(const Word& word, int change) {
  if (!word.is_prefix) return;
  prefixed_realms_ |= std::uint64_t{1} << word.realm;
  const std::size_t length = word.text.size();
  prefixes_[length] += change;
  prefix_lengths_ &= ~(std::uint64_t{1} << length);
  if (prefixes_[length] != 0) prefix_lengths_ |= std::uint64_t{1} << length;
}

std::size_t Dictionary::block_bytes() const {
  std::size_t bytes = ids_.block_bytes(heap_);
  for (Realm realm = 0; realm <= marker_realm_; ++realm) bytes += pools_[realm]->block_bytes();
  for (KeywordId id = first_from(1); id != 0; id = first_from(id + 1)) {
    const Keyword& keyword = (*this)[id];
    if (keyword.length == Keyword::kOutOfLine) bytes += Heap::round_up(long_text(keyword).length);
  }
  return bytes;
}

}  // namespace fast
