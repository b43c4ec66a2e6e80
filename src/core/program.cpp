#include "core/program.h"

#include <algorithm>
#include <functional>

namespace fast {

namespace {

using Op = Step::Op;
using Sets = std::pmr::vector<KeywordSet>;

// A product is cut off sooner than a sum: a weakened product still prunes.
constexpr std::size_t kProductCapacity = 16;

enum class Context : std::uint8_t {
  kPlain,
  kNegated,
  kPhrase,   // Under a phrase, NOT speaks of one position and so requires nothing.
  kIgnored,  // Nothing here is required of the post.
};

bool is_phrase(Op op) { return op == Op::kPhrase || op == Op::kAdjacent; }

Context operand_context(Op op, Context context) {
  if (context == Context::kIgnored) return context;
  if (is_phrase(op)) return context == Context::kNegated ? Context::kIgnored : Context::kPhrase;
  if (op != Op::kNot) return context;
  if (context == Context::kPhrase) return Context::kIgnored;
  return context == Context::kPlain ? Context::kNegated : Context::kPlain;
}

// Read backwards, a postfix program has each operator before its operands.
std::pmr::vector<Context> contexts_of(std::span<const Step> program,
                                      std::pmr::memory_resource* memory) {
  std::pmr::vector<Context> contexts(program.size(), memory);
  std::pmr::vector<Context> pending(1, Context::kPlain, memory);
  for (std::size_t i = program.size(); i-- > 0;) {
    contexts[i] = pending.back();
    pending.pop_back();
    if (program[i].keyword != 0) continue;
    const Op op = program[i].op;
    pending.insert(pending.end(), op == Op::kNot ? 1 : 2, operand_context(op, contexts[i]));
  }
  return contexts;
}

// Keeps the DNFs of the operands end to end in one vector, the top of the stack last.
class Normaliser {
 public:
  explicit Normaliser(std::pmr::memory_resource* memory)
      : sets_(memory), product_(memory), starts_(memory) {}

  void push(const KeywordSet& set) {
    starts_.push_back(sets_.size());
    sets_.push_back(set);
  }

  // An operand that always holds is one empty conjunction.
  void disjoin() {
    const bool right_always = top().front().empty();
    starts_.pop_back();
    if (right_always || top().front().empty() || top().size() > Conjunctions::kCapacity) {
      keep_common_keywords();
    }
  }

  void conjoin() {
    const std::size_t left_size = starts_.back() - starts_[starts_.size() - 2];
    if (left_size > 1 && top().size() > 1 && left_size * top().size() > kProductCapacity) {
      if (left_size > top().size()) swap_operands();
      keep_common_keywords();
    }
    const std::span<const KeywordSet> right = top();
    starts_.pop_back();
    product_.clear();
    for (const KeywordSet& left : top().first(top().size() - right.size())) {
      for (KeywordSet set : right) {
        for (const KeywordId id : left) exact_ &= set.add(id);
        product_.push_back(set);
      }
    }
    sets_.resize(starts_.back());
    sets_.insert(sets_.end(), product_.begin(), product_.end());
    tidy();
  }

  void weaken() { exact_ = false; }
  Conjunctions finish() {
    tidy();
    return {std::move(sets_), exact_};
  }

 private:
  std::span<KeywordSet> top() { return std::span(sets_).subspan(starts_.back()); }

  void tidy() {
    std::ranges::sort(top());
    sets_.erase(std::unique(sets_.end() - std::ssize(top()), sets_.end()), sets_.end());
  }

  void swap_operands() {
    const std::size_t left = starts_[starts_.size() - 2];
    const std::size_t right_size = top().size();
    std::rotate(sets_.data() + left, top().data(), sets_.data() + sets_.size());
    starts_.back() = left + right_size;
  }

  // Replaces the top DNF by the one conjunction that all of its own imply.
  void keep_common_keywords() {
    const KeywordSet common = Conjunctions::common_to(top());
    sets_.resize(starts_.back());
    sets_.push_back(common);
    weaken();
  }

  Sets sets_;
  Sets product_;
  std::pmr::vector<std::size_t> starts_;
  bool exact_ = true;
};

}  // namespace

KeywordSet Conjunctions::common_to(std::span<const KeywordSet> sets) {
  KeywordSet common;
  for (const KeywordId id : sets.front()) {
    const auto has_it = [id](const KeywordSet& set) { return set.contains(id); };
    if (std::ranges::all_of(sets, has_it)) common.push_back(id);
  }
  return common;
}

Conjunctions conjunctions_of(std::span<const Step> program, std::pmr::memory_resource* memory) {
  const auto contexts = contexts_of(program, memory);
  Normaliser dnf(memory);
  for (std::size_t i = 0; i < program.size(); ++i) {
    const Op op = program[i].op;
    const bool negated = contexts[i] == Context::kNegated;
    if (op == Op::kMayHave || op == Op::kNot || is_phrase(op)) dnf.weaken();
    if (program[i].keyword != 0) {
      KeywordSet set;
      if (!negated && contexts[i] != Context::kIgnored) set.push_back(program[i].keyword);
      dnf.push(set);
    } else if (op != Op::kNot) {
      (op == Op::kOr) != negated ? dnf.disjoin() : dnf.conjoin();
    }
  }
  return dnf.finish();
}

// A run of plain words is settled here. Any other phrase is only refuted.
inline void Evaluator::join(Value& left, const Value& right, Op op) {
  if (op == Op::kOr) {
    left = {std::max(left.verdict, right.verdict), left.in_phrase || right.in_phrase, false, 0,
            left.keyword};
  } else if (op == Op::kAnd) {
    left = {std::min(left.verdict, right.verdict), left.in_phrase && right.in_phrase, false, 0,
            left.keyword};
  } else if (op == Op::kAdjacent && right.is_word && left.ends != 0 && right.ends != 0) {
    const std::uint64_t ends = left.ends << 1 & right.ends;
    left = {ends != 0 ? Verdict::kYes : Verdict::kNo, ends != 0, false, ends, left.keyword};
  } else {
    const bool possible = left.in_phrase && right.in_phrase;
    left = {possible ? Verdict::kMaybe : Verdict::kNo, possible, false, 0, left.keyword};
  }
}

inline Evaluator::Value Evaluator::test_keyword(Step step, const Facts& facts) {
  const std::size_t place = place_of(facts.keywords, step.keyword);
  const bool has = !facts.keywords.empty() && facts.keywords[place] == step.keyword;
  const bool enough = step.op == Op::kHas;
  const std::uint64_t ends = enough && !facts.positions.empty() ? facts.positions[place] : 0;
  const Verdict if_so = enough ? Verdict::kYes : Verdict::kMaybe;
  return {has ? if_so : Verdict::kNo, has, true, has ? ends : 0, step.keyword};
}

// Each side leaps to the other's next keyword, so the time follows the shorter.
Evaluator::Value Evaluator::test_any_of(std::span<const Step> alternatives, const Facts& facts) {
  const auto keyword_of = [](Step step) -> KeywordId { return step.keyword; };
  Value value{Verdict::kNo, false, false, 0, alternatives.front().keyword};
  auto offered = facts.keywords.begin();
  for (auto wanted = alternatives.begin(); wanted != alternatives.end();) {
    offered = std::lower_bound(offered, facts.keywords.end(), keyword_of(*wanted), std::greater());
    if (offered == facts.keywords.end()) break;
    if (*offered == wanted->keyword) {
      value.verdict = Verdict::kYes;
      break;
    }
    wanted =
        std::ranges::lower_bound(wanted, alternatives.end(), *offered, std::greater(), keyword_of);
  }
  return value;
}

Verdict Evaluator::run(std::span<const Step> program, const Facts& facts) {
  if (stack_.size() < program.size()) stack_.resize(program.size());
  Value* end = stack_.data();
  for (std::size_t i = 0; i < program.size(); ++i) {
    const Step step = program[i];
    if (step.names_keyword()) {
      *end++ = test_keyword(step, facts);
    } else if (step.op == Op::kAnyOf) {
      *end++ = test_any_of(program.subspan(i + 1, step.keyword), facts);
      i += step.keyword;
    } else if (step.op == Op::kNot) {
      const auto opposite = static_cast<Verdict>(2 - static_cast<int>(end[-1].verdict));
      end[-1] = {opposite, true, false, 0, end[-1].keyword};
    } else {
      --end;
      join(end[-1], *end, step.op);
    }
  }
  Verdict verdict = Verdict::kYes;
  for (const Value& clause : std::span(stack_.data(), end)) {
    const bool tested = (facts.untested >> (clause.keyword >> facts.id_shift) & 1) == 0;
    if (tested) verdict = std::min(verdict, clause.verdict);
  }
  return verdict;
}

}  // namespace fast
