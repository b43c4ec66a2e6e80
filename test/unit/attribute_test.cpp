// Random schemas, with fields of every kind and columns of numbers, against brute force.
#include <random>

#include "attribute_model.h"

namespace fast::test {
namespace {

Words numbered(int first, int count) {
  Words words;
  while (count-- > 0) words.push_back(std::to_string(first++));
  return words;
}

class Draw {
 public:
  explicit Draw(unsigned seed) : random_(seed) {}

  int below(int limit) { return static_cast<int>(random_() % limit); }
  bool one_in(int n) { return below(n) == 0; }

  Schema schema(int fields, int columns) {
    Schema schema{.has_place = !one_in(3),
                  .wide_ids = one_in(3),
                  .columns = static_cast<std::uint8_t>(columns),
                  .fields = static_cast<std::uint8_t>(fields)};
    for (FieldKind& kind : schema.kinds) kind = FieldKind(below(4));
    return schema;
  }

  Wish wish(const Schema& schema, Time now) {
    Wish wish;
    if (!one_in(20)) wish.boxes.emplace(one_in(20) ? 0 : one_in(10) ? 3 : 1);
    for (std::size_t i = 0; wish.boxes && i < wish.boxes->size(); ++i) (*wish.boxes)[i] = box();
    for (std::size_t i = 0; i < schema.fields; ++i) {
      wish.fields.push_back(terms(schema.kinds[i], schema.fields));
    }
    for (std::size_t i = 0; i < schema.columns; ++i) wish.numbers.push_back({rank(), one_in(4)});
    if (one_in(4)) wish.expires_at = now + below(3000);
    wish.no_reach = one_in(20);
    wish.recheck = one_in(50);
    wish.unknown = one_in(200);
    return wish;
  }

  Offer offer(const Schema& schema) {
    Offer offer;
    offer.place_test = !schema.has_place ? PlaceTest::kAnyPlace : PlaceTest(one_in(2) * below(5));
    if (!one_in(10))
      offer.place = square(below(64) + 0.25, below(64) + 0.25, one_in(4) * below(20));
    offer.accepts_null_place = one_in(2);
    offer.needs_expiry = one_in(10);
    for (std::size_t i = 0; i < schema.fields; ++i) {
      auto& terms = offer.fields.emplace_back();
      if (one_in(6)) continue;
      terms = words(one_in(schema.fields > 4 ? 1 : 5) ? 30 : below(4));
      if (!one_in(3 * schema.fields)) terms->emplace_back(kNullTerm);
    }
    offer.intervals.assign(schema.columns, {kLowestRank, kHighestRank, true});
    for (int tested = 0; tested < 2 && schema.columns > 0; ++tested) {
      offer.intervals[below(schema.columns)] = {one_in(2) ? kLowestRank : rank(),
                                                one_in(2) ? kHighestRank : rank(), one_in(2)};
    }
    return offer;
  }

 private:
  // Never on a post's edge, so that only the kind of search leaves a place in doubt.
  Box box() { return square(below(64) + 0.5, below(64) + 0.5, 1 << below(6)); }

  Words words(int count) {
    Words words;
    while (count-- > 0) words.push_back(std::to_string(below(one_in(8) ? 100 : 4)));
    return words;
  }

  Words terms(FieldKind kind, int fields) {
    if (one_in(3) || (fields > 4 && !one_in(4))) return {std::string(kNullTerm)};
    if (kind == FieldKind::kOneOf) return words(1);
    if (kind == FieldKind::kAllOf) return words(one_in(30) ? 12 : below(3));
    return one_in(60) ? numbered(below(4), 40 + below(20)) : words(1 + below(3));
  }

  // Mostly small, and else at the edge of a width.
  std::int64_t rank() {
    if (!one_in(40)) return below(one_in(2) ? 4 : 200) - 2;
    const std::int64_t edge =
        std::array<std::int64_t, 3>{INT16_MAX, INT32_MAX, INT64_MAX}[below(3)];
    const std::int64_t near = edge - below(3) + (edge != INT64_MAX);
    return one_in(2) ? near : -near - 1;
  }

  std::mt19937 random_;
};

// Grows the index, shrinks it and grows it again; then empties it. Returns how many matched.
std::size_t churn(AttributeModel& model, Draw& draw, bool with_failures) {
  std::size_t matches = 0;
  for (const int inserts_in_ten : {9, 1, 8}) {
    for (int i = 0; i < 2500 && !testing::Test::HasFailure(); ++i) {
      ++model.now;
      if (with_failures && draw.one_in(4)) model.index.fail_allocation(1 + draw.below(8));
      const std::int64_t number = draw.below(4000);
      if (draw.below(10) < inserts_in_ten) {
        model.insert(number, draw.wish(model.schema(), model.now));
      } else if (const auto next = model.wishes.lower_bound(number); next != model.wishes.end()) {
        model.remove(next->first);
      }
      if (draw.one_in(10)) model.index.sweep(model.now, draw.below(1500));
      if (draw.one_in(25)) matches += model.check(draw.offer(model.schema()));
    }
    model.verify();
  }
  model.index.fail_allocation(0);
  model.clear();
  return matches;
}

TEST(Attributes, AgreeWithBruteForce) {
  const std::vector<std::pair<int, int>> sizes = {{0, 0}, {0, 1}, {0, 3}, {1, 0}, {1, 2},  {2, 0},
                                                  {2, 1}, {3, 3}, {4, 2}, {9, 9}, {32, 64}};
  unsigned seed = 0;
  std::uint64_t splits = 0;
  for (const auto& [fields, columns] : sizes) {
    for (const Options& options : {Options{2, 3}, Options{}}) {
      SCOPED_TRACE(++seed);
      Draw draw(seed);
      AttributeModel model(draw.schema(fields, columns), options);
      EXPECT_GT(churn(model, draw, seed % 4 < 2), 500U);
      EXPECT_EQ(model.arena->used(), kPageSize);
      splits += model.index.store().events.splits;
    }
  }
  EXPECT_GT(splits, 500U);
}

Offer anywhere(std::vector<std::optional<Words>> fields, std::vector<Interval> intervals = {}) {
  Offer offer;
  offer.place_test = PlaceTest::kAnyPlace;
  offer.fields = std::move(fields);
  offer.intervals = std::move(intervals);
  return offer;
}

TEST(Attributes, LongListsArePrunedAndDoNotMultiply) {
  AttributeModel model(
      {.has_place = false, .fields = 2, .kinds = {FieldKind::kAnyOf, FieldKind::kAnyOf}});
  for (int number = 0; number < 3; ++number) {
    model.insert(number, {.fields = {numbered(number * 20000, 20000), numbered(0, 30000)}});
  }
  model.verify();
  EXPECT_EQ(Audit(model.index).census().entries, 60000U);
  EXPECT_EQ(model.check(anywhere({Words{"25000", "25001"}, Words{"29999"}})), 1U);
  EXPECT_EQ(model.matcher.work().entries, 2U);
  EXPECT_EQ(model.check(anywhere({Words{"25000"}, Words{"30000"}})), 0U);
  EXPECT_EQ(model.check(anywhere({std::nullopt, Words{"7"}})), 3U);
  model.clear();
  EXPECT_EQ(model.arena->used(), kPageSize);
}

// Twenty rows match a post at 5,000. Returns how many entries it tests beside those that fail.
std::uint64_t work_beside(int failing, FieldKind kind, bool by_terms, bool has_place, bool sorted) {
  AttributeModel model({.has_place = has_place, .columns = 2, .kinds = {kind}});
  Draw draw(1);
  for (int number = 0; number < 20 + failing; ++number) {
    const int value = sorted ? number * 97 / 10 % 10000 : draw.below(10000);
    const bool matches = number < 20;
    const int low = matches ? 4990 - number : value + (value > 4900 && value <= 5000 ? 100 : 0);
    Wish wish{.boxes = {{square(draw.below(8), draw.below(8), 10)}}, .fields = {{"yes"}}};
    wish.numbers = {{low, false}, {low + 50, false}};
    if (by_terms && !matches) {
      wish.fields[0] = numbered(value, kind == FieldKind::kAnyOf ? 3 : 1);
      wish.numbers = {{0, true}, {0, true}};
    }
    model.insert(number, wish);
  }
  Offer offer = anywhere({Words{"yes"}}, {{kLowestRank, 5000, true}, {5000, kHighestRank, true}});
  offer.place_test = has_place ? PlaceTest::kInReach : PlaceTest::kAnyPlace;
  offer.place = point(8.5, 8.5);
  EXPECT_EQ(model.check(offer), 20U);
  return model.matcher.work().entries;
}

TEST(Attributes, RowsThatFailOnOneAreNotEachTested) {
  for (const bool has_place : {false, true}) {
    for (const int failing : {3000, 30000}) {
      EXPECT_EQ(work_beside(failing, FieldKind::kOneOf, true, has_place, false), 20U);
      EXPECT_EQ(work_beside(failing, FieldKind::kAnyOf, true, has_place, false), 20U);
      EXPECT_LE(work_beside(failing, FieldKind::kOneOf, false, has_place, false), 400U);
      EXPECT_LE(work_beside(failing, FieldKind::kOneOf, false, has_place, true), 400U);
    }
  }
}

TEST(Attributes, RisingAndEqualNumbersMakeNoDeepTree) {
  for (const int repeats : {1, 1000, 50000}) {
    AttributeModel model({.has_place = false, .columns = 1, .fields = 0});
    for (int number = 0; number < 50000; ++number) {
      model.insert(number, {.numbers = {{number / repeats, false}}});
    }
    model.verify();
    EXPECT_EQ(model.check(anywhere({}, {{0, 0, false}})), static_cast<std::size_t>(repeats));
    EXPECT_LE(model.matcher.work().splits, 16U);
    EXPECT_LE(model.matcher.work().entries, repeats + 128U);
    EXPECT_LE(model.index.store().events.splits, 1000U);
  }
}

TEST(Attributes, TheDigestCoversThem) {
  AttributeModel model({.columns = 1, .kinds = {FieldKind::kOneOf}});
  const Wish wish{.fields = {{"a"}}, .numbers = {{0, false}}};
  model.insert(1, wish);
  model.insert(2, {.fields = {{"b"}}, .numbers = {{0, false}}});
  const std::uint64_t held = Audit(model.index).records()[0].digest;
  EXPECT_EQ(model.digest_of(1, wish), held);
  EXPECT_NE(model.digest_of(1, {.fields = {{"b"}}, .numbers = {{0, false}}}), held);
  EXPECT_NE(model.digest_of(1, {.fields = {{"a"}}, .numbers = {{1, false}}}), held);
  EXPECT_NE(model.digest_of(1, {.fields = {{"a"}}, .numbers = {{0, true}}}), held);
}

TEST(Stopping, AMatchKeepsToItsBudgetAndHeedsAnInterrupt) {
  AttributeModel model({.has_place = false, .fields = 0});
  for (int number = 0; number < 20000; ++number) model.insert(number, {});
  Post post{.place_test = PlaceTest::kAnyPlace, .budget = 1000};
  EXPECT_FALSE(model.matcher.match(model.index, post));
  EXPECT_GE(model.matcher.ids().size(), 1000U);
  EXPECT_LE(model.matcher.ids().size(), 1200U);

  volatile std::sig_atomic_t flag = 0;
  post = {.place_test = PlaceTest::kAnyPlace, .interrupted = &flag};
  EXPECT_TRUE(model.matcher.match(model.index, post));
  EXPECT_TRUE(Audit(model.index, &flag).finished());
  flag = 1;
  EXPECT_FALSE(model.matcher.match(model.index, post));
  EXPECT_EQ(model.matcher.work().entries, 0U);
  const Audit audit(model.index, &flag);
  EXPECT_FALSE(audit.finished());
  EXPECT_EQ(audit.fault(), "");
  EXPECT_EQ(audit.census().entries, 0U);
}

}  // namespace
}  // namespace fast::test
