#include "core/plan.h"

#include <algorithm>
#include <functional>

namespace fast {

namespace {

// Boxes multiply with conjunctions only up to this many entries.
constexpr std::size_t kMaxProduct = 1024;

// From so many on, a row's entries are made small at some cost in speed.
constexpr std::size_t kManyAlternatives = 48;

// An entry is in at most this many lists.
constexpr std::size_t kMaxCopies = 4;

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

Plan::Plan(const Subscription& subscription, Store& store, std::pmr::memory_resource* memory)
    : Plan(subscription, store, &store.dictionary, std::nullopt, memory) {}

Plan::Plan(const Subscription& subscription, const Store& store, std::uint8_t filed_under)
    : Plan(subscription, store, nullptr, filed_under, std::pmr::get_default_resource()) {}

Plan::Plan(const Subscription& subscription, const Store& store, Dictionary* writable,
           std::optional<std::uint8_t> filed_under, std::pmr::memory_resource* memory)
    : subscription_(subscription),
      store_(store),
      memory_(memory),
      held_(writable, memory),
      filed_under_(filed_under) {
  sets_.emplace_back();
  if (is_unknown()) {
    boxes_.push_back(kPlaceless);
    return;
  }
  std::pmr::vector<Clause> clauses(memory_);
  clauses.reserve(store.schema.fields);
  for (std::size_t field = 0; field < store.schema.fields; ++field) {
    clauses.push_back(clause_of(field));
  }
  if (!complete_) return;

  Clause* const filed = most_selective(clauses);
  plan_boxes(filed != nullptr ? filed->conjunctions.sets.size() : 1);
  const std::size_t room = KeywordSet::kCapacity - (place_marker_ != 0) - (bounds_marker_ != 0);
  if (filed != nullptr) file_under(*filed, room);
  for (const bool nulls : {false, true}) {  // Nulls tell the least, so they get what room is left.
    for (Clause& clause : clauses) {
      if (&clause != filed && clause.is_null == nulls) add_required(clause, room);
    }
  }
  if (place_marker_ != 0) {
    for (KeywordSet& set : sets_) set.add(place_marker_);
  }
  for (const Clause& clause : clauses) {
    if (clause.conjunctions.exact) continue;
    program_.insert(program_.end(), clause.steps.begin(), clause.steps.end());
  }
}

KeywordId Plan::id_of(const Word& word) {
  const KeywordId id = held_.possible() ? held_.intern(word) : store_.dictionary.find(word);
  complete_ &= id != 0;
  return id;
}

// Makes a kHas step for each term.
void Plan::read_terms(Clause& clause) {
  const Dictionary& dictionary = store_.dictionary;
  const auto terms = subscription_.fields[clause.field].terms;
  const Realm realm = dictionary.realm_of_field(clause.field);
  std::pmr::vector<Word> words(memory_);
  words.reserve(terms.size());
  for (const std::string_view text : terms) words.push_back(dictionary.word(realm, text));
  dictionary.prefetch_all(words);
  clause.steps.reserve(terms.size() + 1);
  for (const Word& word : words) clause.steps.push_back(Step{Step::Op::kHas, id_of(word)});
  clause.is_null = terms.size() == 1 && terms[0] == kNullTerm;
}

void Plan::read_expression(Clause& clause) {
  const Dictionary& dictionary = store_.dictionary;
  const auto tokens = subscription_.fields[clause.field].expression;
  const Realm realm = dictionary.realm_of_field(clause.field);
  clause.steps.reserve(tokens.size());
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kWord && token.kind != Token::Kind::kPrefix) {
      clause.steps.push_back(Step{operator_of(token.kind), 0});
      continue;
    }
    const bool is_prefix = token.kind == Token::Kind::kPrefix;
    const std::string_view text = is_prefix ? token.word.substr(0, Word::kMaxPrefix) : token.word;
    const bool enough = !token.weighted && text.size() == token.word.size();
    clause.steps.push_back(Step{enough ? Step::Op::kHas : Step::Op::kMayHave,
                                id_of(dictionary.word(realm, text, is_prefix))});
  }
  clause.is_null = tokens.size() == 1 && tokens[0].word == kNullTerm;
}

Plan::Clause Plan::clause_of(std::size_t field) {
  Clause clause{std::pmr::vector<Step>(memory_),
                {std::pmr::vector<KeywordSet>(memory_), true},
                static_cast<std::uint8_t>(field),
                false};
  auto& [sets, exact] = clause.conjunctions;
  std::pmr::vector<Step>& steps = clause.steps;
  if (!subscription_.fields[field].expression.empty()) {
    read_expression(clause);
    if (complete_) clause.conjunctions = conjunctions_of(steps, memory_);
    return clause;
  }
  read_terms(clause);
  if (store_.schema.kinds[field] != FieldKind::kAnyOf || steps.size() <= 1) {
    sets.emplace_back();
    for (const Step step : steps) exact &= sets[0].add(step.keyword);
    return clause;
  }
  const auto keyword_of = [](Step step) -> KeywordId { return step.keyword; };
  std::ranges::sort(steps, std::greater(), keyword_of);
  const auto same = [](Step a, Step b) { return a.keyword == b.keyword; };
  steps.erase(std::unique(steps.begin(), steps.end(), same), steps.end());
  sets.reserve(steps.size());
  for (const Step step : steps) sets.emplace_back().push_back(step.keyword);
  steps.insert(steps.begin(), Step{Step::Op::kAnyOf, static_cast<KeywordId>(steps.size())});
  return clause;
}

// Of those with alternatives. What few subscriptions ask for, few posts are taken to have.
Plan::Clause* Plan::most_selective(std::span<Clause> clauses) const {
  const auto frequency = [&](KeywordId id) { return store_.dictionary[id].frequency; };
  Clause* best = nullptr;
  std::uint64_t least = UINT64_MAX;
  for (Clause& clause : clauses) {
    if (!clause.has_alternatives()) continue;
    if (clause.field == filed_under_) return &clause;
    std::uint64_t popularity = 0;
    for (const KeywordSet& set : clause.conjunctions.sets) {
      popularity += frequency(std::ranges::min(set, {}, frequency));
    }
    if (popularity < least) best = &clause;
    least = std::min(least, popularity);
  }
  return best;
}

void Plan::plan_boxes(std::size_t conjunctions) {
  const Dictionary& dictionary = store_.dictionary;
  const Region* region = subscription_.region;
  if (!store_.schema.has_place || region == nullptr || region->boxes.empty()) {
    boxes_.push_back(kPlaceless);
    const Marker marker = region == nullptr ? Marker::kNullRegion : Marker::kEmptyRegion;
    if (store_.schema.has_place) place_marker_ = id_of(dictionary.word(marker));
    return;
  }
  if (subscription_.no_reach) place_marker_ = id_of(dictionary.word(Marker::kNoReach));
  fit_ = region->fit;
  if (const std::optional<Circle> circle = Circle::of(*region)) {
    boxes_.push_back(circle->box);
    round_ = true;
    if (circle->is_sharp) fit_ = Fit::kExact;
    return;
  }
  for (const Box& box : region->boxes) {
    const FloatBox rounded = FloatBox::around(box);
    if (std::ranges::count(boxes_, rounded) == 0) boxes_.push_back(rounded);
  }
  if (boxes_.size() == 1) return;
  if (boxes_.size() * conjunctions <= kMaxProduct) {
    bounds_marker_ = id_of(dictionary.word(Marker::kBounds));
  } else {
    boxes_.assign(1, bounds());
    if (fit_ == Fit::kExact) fit_ = Fit::kLoose;
  }
}

// Starts the entries' keywords from a clause's alternatives.
void Plan::file_under(Clause& clause, std::size_t room) {
  filed_under_ = clause.field;
  sets_ = std::move(clause.conjunctions.sets);
  const auto too_large = [room](const KeywordSet& set) { return set.size() > room; };
  if (std::ranges::none_of(sets_, too_large)) return;
  clause.conjunctions.exact = false;
  for (KeywordSet& set : sets_) {
    while (too_large(set)) set.pop_back();
  }
  std::ranges::sort(sets_);
  sets_.erase(std::unique(sets_.begin(), sets_.end()), sets_.end());
}

// Gives every entry the keywords that a clause cannot do without, as far as there is room.
void Plan::add_required(Clause& clause, std::size_t room) {
  Conjunctions& conjunctions = clause.conjunctions;
  const KeywordSet required =
      clause.has_alternatives() ? Conjunctions::common_to(conjunctions.sets) : conjunctions.sets[0];
  conjunctions.exact &= !clause.has_alternatives();
  for (KeywordSet& set : sets_) {
    for (const KeywordId id : required) conjunctions.exact &= set.size() < room && set.add(id);
  }
}

bool Plan::entries_overlap() const {
  if (boxes_.size() > 1) return true;
  if (sets_.size() <= 1) return false;
  const Field& filed = subscription_.fields[filed_under_.value_or(0)];
  return !filed.expression.empty() || std::ranges::count(filed.terms, kNullTerm) != 0;
}

bool Plan::is_crowded() const {
  const std::size_t entries = sets_.size() * (boxes_.size() + 1);
  return sets_.size() >= kManyAlternatives || entries * kMaxCopies >= Row::kCrowded;
}

FloatBox Plan::bounds() const {
  FloatBox bounds = boxes_[0];
  for (const FloatBox& box : boxes_) bounds = bounds.joined_with(box);
  return bounds;
}

Entry Plan::blank_entry(RowId row) const {
  return {.box = {},
          .id = is_crowded() ? Id{} : subscription_.id,
          .expires_at = is_unknown() ? kNever : subscription_.expires_at,
          .numbers = is_unknown() ? Numbers() : Numbers(subscription_.numbers),
          .row = row,
          .replica = false,
          .several = boxes_.size() > 1 || sets_.size() > 1,
          .round = round_,
          .rest = {}};
}

Row Plan::row() const {
  Row row{};
  row.expires = !is_unknown() && subscription_.expires_at != kNever;
  row.loose = fit_ != Fit::kExact && !round_;
  row.has_program = !program_.empty();
  row.recheck = subscription_.recheck || is_unknown();
  row.placeholder = subscription_.placeholder;
  return row;
}

Detail Plan::detail() const {
  Detail detail;
  if (fit_ == Fit::kOutlined) detail.outline = subscription_.region->outline;
  detail.program = program_;
  detail.filed_under = filed_under_.value_or(0);
  detail.crowded = is_crowded();
  return detail;
}

}  // namespace fast
