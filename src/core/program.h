// A subscription's terms as a postfix program over keyword ids.
//
// Entries index only conjunctions of a few keywords. Where those say less than the subscription
// does (negation, phrases, weights, many keywords), its row keeps the program to test the rest.
// It has a clause for each such field, which leaves one value on the stack, and all must hold.
#pragma once

#include <cstdint>
#include <memory_resource>
#include <span>
#include <vector>

#include "core/keyword_set.h"
#include "core/shape/shape.h"

namespace fast {

struct Step {
  enum class Op : std::uint32_t {
    kHas,
    kMayHave,  // The keyword is needed, and is not enough.
    kNot,
    kAnd,
    kOr,
    kPhrase,
    kAdjacent,
    kAnyOf,  // Of the kHas steps that follow, in the trie's order. `keyword` is how many.
  };

  Op op : 32 - Dictionary::kIdBits;
  KeywordId keyword : Dictionary::kIdBits;  // Zero for other operators.

  bool names_keyword() const { return op <= Op::kMayHave; }
};

// A clause in disjunctive normal form.
struct Conjunctions {
  static constexpr std::size_t kCapacity = 1024;

  // A post that satisfies the program has all the keywords of one of these.
  std::pmr::vector<KeywordSet> sets;
  // And the other way round.
  bool exact;

  // The keywords that all of them have.
  static KeywordSet common_to(std::span<const KeywordSet> sets);
};

// Past the capacity, conjunctions are weakened, so time and size stay linear in the program.
Conjunctions conjunctions_of(std::span<const Step> program, std::pmr::memory_resource* memory);

// Where the id is among descending keywords, if at all. No step branches on what it finds.
inline std::size_t place_of(std::span<const KeywordId> keywords, KeywordId id) {
  std::size_t first = 0;
  for (std::size_t size = keywords.size(); size > 1; size -= size / 2) {
    first += size / 2 * static_cast<std::size_t>(keywords[first + size / 2] >= id);
  }
  return first;
}

// What programs know of a post.
struct Facts {
  std::span<const KeywordId> keywords;       // In the trie's order.
  std::span<const std::uint64_t> positions;  // Theirs, or empty.
  std::uint64_t untested;                    // A bit for each realm whose clauses always hold.
  unsigned id_shift;                         // From an id to its realm.
};

// Runs programs against a post.
class Evaluator {
 public:
  Verdict run(std::span<const Step> program, const Facts& facts);

 private:
  struct Value {
    Verdict verdict;
    bool in_phrase;  // Whether it could hold at some position, as an operand of a phrase.
    bool is_word;
    std::uint64_t ends;  // Where a word or a run of words ends. Zero if that is not known.
    KeywordId keyword;   // Any that it is made of.
  };

  static Value test_keyword(Step step, const Facts& facts);
  static Value test_any_of(std::span<const Step> alternatives, const Facts& facts);
  static void join(Value& left, const Value& right, Step::Op op);

  std::vector<Value> stack_;
};

}  // namespace fast
