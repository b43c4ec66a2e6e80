// Boolean expressions against a direct evaluation.
#include <deque>
#include <random>

#include "model.h"

namespace fast::test {
namespace {

using Kind = Token::Kind;
using Expression = std::vector<Token>;

Token word(std::string_view text) { return {Kind::kWord, false, text}; }
Token op(Kind kind) { return {kind, false, {}}; }

bool holds(const Expression& expression, const Words& post) {
  std::vector<bool> stack;
  for (const Token& token : expression) {
    if (token.kind == Kind::kWord || token.kind == Kind::kPrefix) {
      stack.push_back(std::ranges::any_of(post, [&](const std::string& text) {
        return token.kind == Kind::kWord ? text == token.word : text.starts_with(token.word);
      }));
    } else if (token.kind == Kind::kNot) {
      stack.back().flip();
    } else {
      const bool right = stack.back();
      stack.pop_back();
      stack.back() = token.kind == Kind::kOr ? stack.back() || right : stack.back() && right;
    }
  }
  return stack.back();
}

class ExpressionTest : public testing::Test {
 protected:
  void insert(std::int64_t id, const Expression& expression) {
    Region region;
    region.assign(kEverywhere);
    const Field field{.expression = expression};
    ASSERT_TRUE(model.index.insert(
        {.key = Model::key_of(id), .id = {id}, .region = &region, .fields = {&field, 1}}));
  }

  Verdict verdict(const Words& post, const std::vector<std::uint64_t>& positions = {}) {
    Place place;
    place.assign(point(1, 1));
    const std::vector<std::string_view> views(post.begin(), post.end());
    const PostField field{views, positions};
    model.matcher.match(model.index, {.place = &place, .fields = {&field, 1}});
    if (!model.matcher.ids().empty()) return Verdict::kYes;
    return model.matcher.candidates().empty() ? Verdict::kNo : Verdict::kMaybe;
  }

  std::string random_word() { return {char('a' + random() % 4), char('a' + random() % 4)}; }

  void grow(Expression& expression, int depth) {
    if (depth == 0 || random() % 5 == 0) {
      const std::string& text = texts.emplace_back(random_word());
      expression.push_back(random() % 6 != 0 ? word(text)
                                             : Token{Kind::kPrefix, false, {text.data(), 1}});
    } else {
      grow(expression, depth - 1);
      grow(expression, depth - 1);
      expression.push_back(op(random() % 2 != 0 ? Kind::kAnd : Kind::kOr));
    }
    if (random() % 6 == 0) expression.push_back(op(Kind::kNot));
  }

  Model model{{3, 12}};
  std::mt19937 random{7};
  std::deque<std::string> texts;
};

TEST_F(ExpressionTest, RandomOnesAreExactAndReportedOnce) {
  std::vector<Expression> expressions(1000);
  for (std::size_t id = 0; id < expressions.size(); ++id) {
    grow(expressions[id], static_cast<int>(id % 7));
    insert(static_cast<std::int64_t>(id), expressions[id]);
  }
  EXPECT_EQ(Audit(model.index).fault(), "");
  for (int i = 0; i < 100; ++i) {
    Words post(i % 12);
    for (std::string& text : post) text = random_word();
    std::vector<std::int64_t> expected;
    for (std::size_t id = 0; id < expressions.size(); ++id) {
      if (holds(expressions[id], post)) expected.push_back(static_cast<std::int64_t>(id));
    }
    ASSERT_EQ(model.match(point(1, 1), post), expected);
  }
  for (std::int64_t id = 0; id < 1000; ++id) model.remove(id);
  EXPECT_EQ(model.clean(), 1000U);
  EXPECT_EQ(model.arena->used(), kPageSize);
}

TEST_F(ExpressionTest, ThirtyAndedOrsStaySmallAndStillPrune) {
  Expression expression;
  Words post;
  for (int i = 0; i < 30; ++i) {
    expression.push_back(word(texts.emplace_back("a" + std::to_string(i))));
    expression.push_back(word(texts.emplace_back("b" + std::to_string(i))));
    expression.push_back(op(Kind::kOr));
    if (i > 0) expression.push_back(op(Kind::kAnd));
    post.push_back((i % 2 != 0 ? "a" : "b") + std::to_string(i));
  }
  insert(1, expression);
  EXPECT_LE(model.census().entries, 64U);
  EXPECT_EQ(verdict(post), Verdict::kYes);
  post.pop_back();
  EXPECT_EQ(verdict(post), Verdict::kNo);
  EXPECT_EQ(verdict({"other"}), Verdict::kNo);
  EXPECT_EQ(model.matcher.work().entries, 0U);
}

TEST_F(ExpressionTest, HundredsOfAlternativesPruneAndStaySmall) {
  constexpr int kRows = 2000;
  constexpr int kAlternatives = 250;
  Model plain;
  for (int i = 0; i < 2000; ++i) texts.push_back("w" + std::to_string(i));
  for (int id = 0; id < kRows; ++id) {
    Expression expression;
    for (int i = 0; i < kAlternatives; ++i) {
      expression.push_back(word(texts[(id + 7 * i) % texts.size()]));
      if (i > 0) expression.push_back(op(Kind::kOr));
    }
    Region region;
    region.assign(square(-1 - id % 9, -1 - id % 7, 20));
    const Field field{.expression = expression};
    ASSERT_TRUE(plain.index.insert(
        {.key = Model::key_of(id), .id = {id}, .region = &region, .fields = {&field, 1}}));
  }
  EXPECT_LE(plain.index.bytes(), 24U * kRows * kAlternatives);
  EXPECT_EQ(plain.match(point(1, 1), {"other"}).size(), 0U);
  EXPECT_EQ(plain.matcher.work().entries, 0U);
  const auto ids = plain.match(point(1, 1), {"w1999", "w1992"});
  ASSERT_EQ(ids.size(), kAlternatives + 1U);
  EXPECT_EQ(ids.front(), 1999 - 7 * kAlternatives);
  EXPECT_EQ(ids.back(), 1999);
  EXPECT_EQ(plain.matcher.work().entries, 2U * kAlternatives);
}

TEST_F(ExpressionTest, APrefixPrunes) {
  insert(1, {{Kind::kPrefix, false, "flat"}});
  EXPECT_EQ(verdict({"flats"}), Verdict::kYes);
  EXPECT_EQ(verdict({"fla", "house"}), Verdict::kNo);
  EXPECT_EQ(model.matcher.work().entries, 0U);
}

TEST_F(ExpressionTest, PositionsSettleARunOfWords) {
  insert(1, {word("a"),
             word("b"),
             op(Kind::kAdjacent),
             {Kind::kPrefix, false, "c"},
             op(Kind::kAdjacent)});
  EXPECT_EQ(verdict({"a", "b", "cx", "cy"}, {0b10, 0b100, 0b1000, 0b10000}), Verdict::kYes);
  EXPECT_EQ(verdict({"a", "b", "cx"}, {0b10, 0b10100, 0b100000}), Verdict::kNo);
  EXPECT_EQ(verdict({"a", "b", "cx"}), Verdict::kMaybe);

  insert(1, {word("a"), word("b"), word("c"), op(Kind::kAdjacent), op(Kind::kAdjacent)});
  EXPECT_EQ(verdict({"a", "b", "c"}, {0b10, 0b100, 0b1000}), Verdict::kMaybe);
}

TEST_F(ExpressionTest, WhatOnlyTheCallerCanTestIsLeftInDoubt) {
  insert(1, {word("a"), word("b"), op(Kind::kPhrase)});
  EXPECT_EQ(verdict({"a", "b"}), Verdict::kMaybe);
  EXPECT_EQ(verdict({"a"}), Verdict::kNo);

  insert(1, {word("a"), word("b"), op(Kind::kPhrase), op(Kind::kNot)});
  EXPECT_EQ(verdict({"a", "b"}), Verdict::kMaybe);
  EXPECT_EQ(verdict({"a"}), Verdict::kYes);

  insert(1, {word("a"), op(Kind::kNot), word("b"), op(Kind::kPhrase)});
  EXPECT_EQ(verdict({"a", "b"}), Verdict::kMaybe);
  EXPECT_EQ(verdict({"a"}), Verdict::kNo);

  insert(1, {{Kind::kWord, true, "a"}, op(Kind::kNot)});
  EXPECT_EQ(verdict({"a"}), Verdict::kMaybe);
  EXPECT_EQ(verdict({}), Verdict::kYes);

  const std::string long_prefix(40, 'x');
  insert(1, {{Kind::kPrefix, false, long_prefix}});
  EXPECT_EQ(verdict({std::string(35, 'x')}), Verdict::kMaybe);
  EXPECT_EQ(verdict({std::string(20, 'x')}), Verdict::kNo);
}

}  // namespace
}  // namespace fast::test
