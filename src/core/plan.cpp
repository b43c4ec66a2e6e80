#include "core/plan.h"

#include <algorithm>

namespace fast {

namespace {

Step::Op operator_of(Token::Kind kind) {
  switch (kind) {
    case Token::Kind::kNot:
      return Step::Op::kNot;
    case Token::Kind::kAnd:
      return Step::Op::kAnd;
    case Token::Kind::kOr:
      return Step::Op::kOr;
    case Token::Kind::kAdjacent:
      return Step::Op::kAdjacent;
    default:
      return Step::Op::kPhrase;
  }
}

}  // namespace

Plan::Plan(const Subscription& subscription, Dictionary& dictionary,
           std::pmr::memory_resource* memory)
    : Plan(subscription, dictionary, &dictionary, memory) {}

Plan::Plan(const Subscription& subscription, const Dictionary& dictionary)
    : Plan(subscription, dictionary, nullptr, std::pmr::get_default_resource()) {}

Plan::Plan(const Subscription& subscription, const Dictionary& dictionary, Dictionary* writable,
           std::pmr::memory_resource* memory)
    : subscription_(subscription),
      dictionary_(dictionary),
      memory_(memory),
      held_(writable, memory) {
  if (is_nowhere()) return;
  // So that nothing can fail between interning a keyword and holding it.
  held_.reserve(subscription.keywords.size() + subscription.expression.size() + 1);
  plan_boxes();
  subscription.expression.empty() ? plan_keywords() : plan_expression();
}

KeywordId Plan::id_of(const Word& word) {
  const KeywordId id = held_.possible() ? held_.intern(word) : dictionary_.find(word);
  complete_ &= id != 0;
  return id;
}

void Plan::plan_boxes() {
  for (const Box& box : subscription_.region->boxes) {
    const FloatBox rounded = FloatBox::around(box);
    if (std::ranges::count(boxes_, rounded) == 0) boxes_.push_back(rounded);
  }
  if (boxes_.size() > 1) marker_ = id_of(bounds_marker(dictionary_));
}

void Plan::plan_keywords() {
  std::pmr::vector<Word> words(memory_);
  words.reserve(subscription_.keywords.size());
  for (const std::string_view text : subscription_.keywords) {
    dictionary_.prefetch_slot(words.emplace_back(dictionary_.word(text)));
  }
  for (const Word& word : words) dictionary_.prefetch_keyword(word);

  KeywordSet& keywords = conjunctions_.sets.emplace_back();
  const bool may_overflow = words.size() > KeywordSet::kCapacity;
  for (const Word& word : words) {
    const KeywordId id = id_of(word);
    conjunctions_.exact &= keywords.add(id);
    if (!may_overflow) continue;
    program_.push_back(Step{Step::Op::kHas, id});
    if (program_.size() > 1) program_.push_back(Step{Step::Op::kAnd, 0});
  }
}

void Plan::plan_expression() {
  program_.reserve(subscription_.expression.size());
  for (const Token& token : subscription_.expression) {
    if (token.kind != Token::Kind::kWord && token.kind != Token::Kind::kPrefix) {
      program_.push_back(Step{operator_of(token.kind), 0});
      continue;
    }
    const Word word =
        token.kind == Token::Kind::kWord
            ? dictionary_.word(token.word)
            : dictionary_.word(token.word.substr(0, Word::kMaxPrefix), Word::Kind::kPrefix);
    const bool enough = !token.weighted && word.text.size() == token.word.size();
    program_.push_back(Step{enough ? Step::Op::kHas : Step::Op::kMayHave, id_of(word)});
  }
  if (complete_) conjunctions_ = conjunctions_of(program_, memory_);
}

Row Plan::row() const {
  Row row{};
  row.page = subscription_.key.page;
  row.slot = subscription_.key.slot;
  row.state = subscription_.state;
  row.stamp = subscription_.stamp;
  row.expires = subscription_.expires_at != kNever;
  row.several = boxes_.size() > 1 || conjunctions_.sets.size() > 1;
  row.loose = subscription_.region->fit == Fit::kLoose;
  row.recheck = subscription_.recheck || subscription_.placeholder;
  row.placeholder = subscription_.placeholder;
  return row;
}

Detail Plan::detail() const {
  Detail detail;
  if (subscription_.region->fit == Fit::kOutlined) detail.outline = subscription_.region->outline;
  if (!conjunctions_.exact) detail.program = program_;
  return detail;
}

}  // namespace fast
