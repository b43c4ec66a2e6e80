// As model.h, for an index of any schema and every kind of search.
#pragma once

#include <optional>

#include "core/shape/boxes.h"
#include "model.h"

namespace fast::test {

// A subscription that owns its parts. An expression's terms stand for: first AND (second OR ...).
struct Wish {
  std::optional<std::vector<Box>> boxes{};
  std::vector<Words> fields{};
  std::vector<Number> numbers{};
  Time expires_at = kNever;
  bool no_reach = false;
  bool recheck = false;
  bool unknown = false;
};

// Likewise a post.
struct Offer {
  PlaceTest place_test = PlaceTest::kInReach;
  std::optional<Box> place{};
  bool accepts_null_place = false;
  bool needs_expiry = false;
  std::vector<std::optional<Words>> fields{};
  std::vector<Interval> intervals{};
};

class AttributeModel {
 public:
  explicit AttributeModel(const Schema& schema, const Options& options = {})
      : index(*Index::create(*arena, schema, options, 12345)) {}

  const Schema& schema() const { return index.store().schema; }

  void insert(std::int64_t number, const Wish& wish) {
    Parts parts;
    if (index.insert(subscription_of(number, wish, parts))) wishes[number] = wish;
  }

  void remove(std::int64_t number) {
    index.remove(Model::key_of(number));
    wishes.erase(number);
  }

  void clear() {
    while (!wishes.empty()) remove(wishes.begin()->first);
    index.restart_sweep();
    for (SweepResult step; !step.finished;) step = index.sweep(now, 1000);
    verify();
  }

  // Compares the answer and its doubts with brute force, and returns its size.
  std::size_t check(const Offer& offer) {
    std::vector<Found> expected;
    for (const auto& [number, wish] : wishes) {
      const Verdict place = test_place(wish, offer);
      if (!wish.unknown && (place == Verdict::kNo || !passes(wish, offer))) continue;
      const bool doubt = wish.unknown || wish.recheck;
      expected.emplace_back(id_of(number).low, id_of(number).high, doubt || place != Verdict::kYes,
                            doubt);
    }
    std::ranges::sort(expected);
    EXPECT_EQ(match(offer), expected);
    return expected.size();
  }

  std::uint64_t digest_of(std::int64_t number, const Wish& wish) const {
    Parts parts;
    return Audit::digest_of(index, subscription_of(number, wish, parts));
  }

  // The invariants hold, and the index has each subscription in force as it was given.
  void verify() const {
    const Audit audit(index);
    ASSERT_EQ(audit.fault(), "");
    std::map<RowKey, std::uint64_t> held;
    for (const auto& record : audit.records()) held[record.row.key] = record.digest;
    for (const auto& [number, wish] : wishes) {
      const auto found = held.extract(Model::key_of(number));
      if (found.empty() && wish.expires_at <= index.expired_up_to()) continue;
      ASSERT_FALSE(found.empty()) << number;
      ASSERT_EQ(found.mapped(), digest_of(number, wish)) << number;
    }
    ASSERT_TRUE(held.empty());
  }

  TestArena arena;
  Index& index;
  Matcher matcher;
  std::map<std::int64_t, Wish> wishes;
  Time now = 0;

 private:
  // An id's halves, and the two doubts.
  using Found = std::tuple<std::int64_t, std::int64_t, bool, bool>;

  struct Parts {
    Region region;
    std::deque<std::vector<std::string_view>> terms;
    std::deque<std::vector<Token>> tokens;
    std::vector<Field> fields;
  };

  // Of every width.
  Id id_of(std::int64_t number) const {
    return {number % 97 == 1 ? -number : number, schema().wide_ids ? number % 3 : 0};
  }

  static std::vector<Token> expression_of(const Words& words) {
    std::vector<Token> tokens;
    for (std::size_t i = 0; i < words.size(); ++i) {
      tokens.push_back({Token::Kind::kWord, false, words[i]});
      if (i >= 2) tokens.push_back({Token::Kind::kOr, false, {}});
    }
    if (words.size() > 1) tokens.push_back({Token::Kind::kAnd, false, {}});
    return tokens;
  }

  Subscription subscription_of(std::int64_t number, const Wish& wish, Parts& parts) const {
    if (wish.boxes) parts.region.boxes = *wish.boxes;
    for (std::size_t i = 0; i < wish.fields.size(); ++i) {
      const Words& words = wish.fields[i];
      if (schema().kinds[i] == FieldKind::kExpression) {
        parts.fields.push_back({.expression = parts.tokens.emplace_back(expression_of(words))});
      } else {
        parts.fields.push_back({parts.terms.emplace_back(words.begin(), words.end())});
      }
    }
    return {.key = Model::key_of(number),
            .id = id_of(number),
            .region = wish.boxes ? &parts.region : nullptr,
            .fields = parts.fields,
            .numbers = wish.numbers,
            .expires_at = wish.expires_at,
            .no_reach = wish.no_reach,
            .recheck = wish.recheck,
            .unknown = wish.unknown};
  }

  std::vector<Found> match(const Offer& offer) {
    Place place;
    if (offer.place) place.assign(*offer.place);
    std::deque<std::vector<std::string_view>> terms;
    std::vector<PostField> fields;
    for (const auto& words : offer.fields) {
      fields.push_back(words ? PostField{terms.emplace_back(words->begin(), words->end())}
                             : PostField{.tested = false});
    }
    EXPECT_TRUE(matcher.match(index, {.place = &place,
                                      .fields = fields,
                                      .intervals = offer.intervals,
                                      .place_test = offer.place_test,
                                      .accepts_null_place = offer.accepts_null_place,
                                      .now = now,
                                      .needs_expiry = offer.needs_expiry}));
    std::vector<Found> found;
    for (std::size_t i = 0; i < matcher.ids().size(); ++i) {
      found.emplace_back(matcher.ids()[i], schema().wide_ids ? matcher.high_ids()[i] : 0, false,
                         false);
    }
    for (const Candidate& one : matcher.candidates()) {
      found.emplace_back(one.id.low, one.id.high, one.place_in_doubt, one.rest_in_doubt);
    }
    std::ranges::sort(found);
    return found;
  }

  static Verdict test_place(const Wish& wish, const Offer& offer) {
    const PlaceTest test = offer.place_test;
    if (test == PlaceTest::kAnyPlace) return Verdict::kYes;
    if (!wish.boxes) return offer.accepts_null_place ? Verdict::kYes : Verdict::kNo;
    const bool needs_reach = test == PlaceTest::kInReach || test == PlaceTest::kNearReach;
    if (!offer.place || (wish.no_reach && needs_reach)) return Verdict::kNo;
    Box seen = kNowhere;
    for (const Box& box : *wish.boxes) {
      seen = test == PlaceTest::kByBounds ? shape::joined(seen, box) : box;
      if (!touch(seen, *offer.place)) continue;
      return test == PlaceTest::kInReach ? Verdict::kYes : Verdict::kMaybe;
    }
    return Verdict::kNo;
  }

  static bool satisfies(FieldKind kind, std::span<const std::string> wanted, const Words& offered) {
    const auto has = [&](const std::string& word) { return std::ranges::count(offered, word) > 0; };
    if (kind == FieldKind::kAllOf) return std::ranges::all_of(wanted, has);
    if (kind != FieldKind::kExpression) return std::ranges::any_of(wanted, has);
    return has(wanted[0]) && (wanted.size() == 1 || std::ranges::any_of(wanted.subspan(1), has));
  }

  bool passes(const Wish& wish, const Offer& offer) const {
    if (wish.expires_at <= now || (offer.needs_expiry && wish.expires_at == kNever)) return false;
    for (std::size_t i = 0; i < wish.numbers.size(); ++i) {
      if (!offer.intervals[i].contains(wish.numbers[i])) return false;
    }
    for (std::size_t i = 0; i < wish.fields.size(); ++i) {
      const auto& offered = offer.fields[i];
      if (offered && !satisfies(schema().kinds[i], wish.fields[i], *offered)) return false;
    }
    return true;
  }
};

}  // namespace fast::test
