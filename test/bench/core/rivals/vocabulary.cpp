#include "bench/core/rivals/vocabulary.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#include <algorithm>
#include <cstring>
#include <functional>

#include "core/memory/prefetch.h"

namespace fast::bench {
namespace {

std::uint32_t hash_of(std::string_view word) {
  return static_cast<std::uint32_t>(XXH3_64bits(word.data(), word.size()));
}

void put_in_order(std::vector<Term>& terms) {
  std::ranges::sort(terms, std::greater{});
  terms.erase(std::unique(terms.begin(), terms.end()), terms.end());
}

}  // namespace

std::vector<std::uint32_t> Vocabulary::rank(const Table& history) {
  struct Tally {
    std::string_view word;
    std::uint32_t count;
  };
  Vocabulary seen;
  std::vector<Tally> tallies;
  for (std::size_t row = 0; row < history.size(); ++row) {
    for (const std::string_view word : history.words(row)) {
      const Term term = seen.intern(word, hash_of(word));
      if (term > tallies.size()) tallies.push_back({word, 0});
      ++tallies[term - 1].count;
    }
  }
  std::ranges::stable_sort(tallies, std::greater{}, &Tally::count);
  std::vector<std::uint32_t> counts{0};
  for (const Tally& tally : tallies) {
    intern(tally.word, hash_of(tally.word));
    counts.push_back(tally.count);
  }
  return counts;
}

void Vocabulary::intern(Words words, std::vector<Term>& terms) {
  hash_and_prefetch(words);
  terms.clear();
  for (std::size_t i = 0; i < words.size(); ++i) terms.push_back(intern(words[i], hashes_[i]));
  put_in_order(terms);
}

void Vocabulary::find(Words words, std::vector<Term>& terms) {
  hash_and_prefetch(words);
  terms.clear();
  for (std::size_t i = 0; i < words.size(); ++i) {
    const Slot& slot = table_.probe(
        hashes_[i], [&](const Slot& other) { return holds(other, hashes_[i], words[i]); });
    if (slot.used()) terms.push_back(header(slot).term);
  }
  put_in_order(terms);
}

// Sets hashes_, and overlaps the cache misses of the look-ups to come.
void Vocabulary::hash_and_prefetch(Words words) {
  hashes_.clear();
  for (const std::string_view word : words) {
    prefetch(table_.home(hashes_.emplace_back(hash_of(word))));
  }
  for (const std::uint32_t hash : hashes_) {
    prefetch(text_.data() + table_.home(hash)->offset);
  }
}

Vocabulary::Header Vocabulary::header(const Slot& slot) const {
  Header header{};
  std::memcpy(&header, text_.data() + slot.offset - sizeof header, sizeof header);
  return header;
}

bool Vocabulary::holds(const Slot& slot, std::uint32_t hash, std::string_view word) const {
  return slot.word_hash == hash &&
         std::string_view(text_.data() + slot.offset, header(slot).length) == word;
}

Term Vocabulary::intern(std::string_view word, std::uint32_t hash) {
  Slot& slot = table_.claim(hash, [&](const Slot& other) { return holds(other, hash, word); });
  if (!slot.used()) {
    const Header header{end_++, static_cast<std::uint32_t>(word.size())};
    text_.append(reinterpret_cast<const char*>(&header), sizeof header);
    slot = {hash, static_cast<std::uint32_t>(text_.size())};
    text_ += word;
  }
  return header(slot).term;
}

}  // namespace fast::bench
