// Every contender of the benchmark against brute force.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "bench/core/measure.h"
#include "bench/core/ours.h"
#include "bench/core/rivals/rivals.h"

namespace fast::bench {
namespace {

struct Case {
  std::string name;
  Factory make;
  bool replicates;
};

void PrintTo(const Case& value, std::ostream* out) { *out << value.name; }

Factory ours(std::size_t batch) {
  OurOptions options;
  options.batch = batch;
  return [options](const Workload& workload) { return make_ours(workload, options); };
}

Factory ap_tree(ApTreeOptions options) {
  return [options](const Workload& workload) { return make_ap_tree(workload, options); };
}

Factory nested(NestedOptions options) {
  return [options](const Workload& workload) { return make_nested_fast(workload, options); };
}

std::vector<std::int64_t> brute_force(const Table& subscriptions, const Box& point, Words words) {
  const auto in_post = [&](std::string_view word) { return std::ranges::count(words, word) != 0; };
  std::vector<std::int64_t> ids;
  for (std::size_t row = 0; row < subscriptions.size(); ++row) {
    const Box& box = subscriptions.box(row);
    if (point.xmin < box.xmin || point.xmin > box.xmax) continue;
    if (point.ymin < box.ymin || point.ymin > box.ymax) continue;
    if (std::ranges::all_of(subscriptions.words(row), in_post)) {
      ids.push_back(static_cast<std::int64_t>(row));
    }
  }
  return ids;
}

class RivalAnswers : public testing::TestWithParam<Case> {
 protected:
  // Returns the number of list entries.
  static std::size_t expect_exact(const Workload& workload) {
    const auto index = GetParam().make(workload);
    index->insert_rows(0, workload.subscriptions.size());
    std::size_t matches = 0;
    for (std::size_t row = 0; row < workload.posts.size() && !HasFailure(); ++row) {
      const Ids ids = index->match(workload.posts.box(row), workload.posts.words(row));
      std::vector<std::int64_t> sorted(ids.begin(), ids.end());
      std::ranges::sort(sorted);
      EXPECT_EQ(sorted, brute_force(workload.subscriptions, workload.posts.box(row),
                                    workload.posts.words(row)))
          << "post " << row;
      matches += ids.size();
    }
    EXPECT_GT(matches, 20);
    return index->entries();
  }
};

// Few words and large squares, so that lists grow long and posts match.
Recipe dense() {
  Recipe recipe;
  recipe.subscriptions = 3000;
  recipe.posts = 150;
  recipe.side_percent = 10;
  recipe.vocabulary = 30;
  recipe.post_words = 8;
  return recipe;
}

TEST_P(RivalAnswers, AreExactForEveryKindOfLocation) {
  for (const Locations locations : {Locations::kClustered, Locations::kUniform, Locations::kSkewed,
                                    Locations::kShifted, Locations::kNone}) {
    Recipe recipe = dense();
    recipe.locations = locations;
    expect_exact(generate(recipe));
  }
}

TEST_P(RivalAnswers, AreExactWithWordsThatTheHistoryLacks) {
  Recipe recipe = dense();
  recipe.vocabulary = 5000;
  recipe.keywords = 2;
  expect_exact(generate(recipe));
}

TEST_P(RivalAnswers, AreExactWhereTextPrunesNothing) {
  Recipe recipe = dense();
  recipe.vocabulary = recipe.post_words = recipe.keywords = 1;
  const std::size_t entries = expect_exact(generate(recipe));
  EXPECT_GE(entries, recipe.subscriptions);
  EXPECT_EQ(entries > recipe.subscriptions, GetParam().replicates);
}

// Boxes lie on a lattice that floats cannot hold, and posts on it or one double off it. Keyword
// lists have every length, and repeats.
TEST_P(RivalAnswers, AreExactOnEdgesAndWithMixedKeywords) {
  const std::vector<std::string_view> vocabulary{"a", "b", "c", "d", "e", "f", "g", "h", ""};
  std::mt19937 random(1);
  const auto line = [&](unsigned lines) { return static_cast<double>(random() % lines); };
  const auto nudged = [&](double at) { return std::nextafter(at, at + line(3) - 1); };
  const auto some_words = [&](std::size_t most) {
    std::vector<std::string_view> words(1 + random() % most);
    for (auto& word : words) word = vocabulary[random() % vocabulary.size()];
    return words;
  };
  Workload workload;
  for (int row = 0; row < 3000; ++row) {
    const double x = line(20);
    const double y = line(20);
    workload.subscriptions.add({x / 10, y / 10, (x + line(4)) / 10, (y + line(4)) / 10},
                               some_words(kMaxKeywords));
  }
  for (int row = 0; row < 400; ++row) {
    const double x = nudged(line(24) / 10);
    const double y = nudged(line(24) / 10);
    (row < 20 ? workload.history : workload.posts).add({x, y, x, y}, some_words(20));
  }
  expect_exact(workload);
}

INSTANTIATE_TEST_SUITE_P(
    All, RivalAnswers,
    testing::Values(Case{"Ours", ours(0), true}, Case{"OursInBatches", ours(32), true},
                    Case{"Ril", make_ril, false}, Case{"Okt", make_okt, false},
                    Case{"ApTree", ap_tree({}), true},
                    Case{"ApTreeDeep", ap_tree({4, 3, 0.5, true}), true},
                    Case{"ApTreeFrequentFirst", ap_tree({16, 5, 1, false}), true},
                    Case{"Nested", nested({}), true},
                    Case{"NestedDeep", nested({1, 2, 2048}), true},
                    Case{"NestedByHalves", nested({5, 20, 512, true}), true},
                    Case{"NestedFlat", nested({2, 8, 1}), false}),
    testing::PrintToStringParamName());

TEST(RivalLimits, RefuseNoKeywordsAndTooMany) {
  const std::vector<std::string_view> nine{"1", "2", "3", "4", "5", "6", "7", "8", "9"};
  Workload workload;
  workload.subscriptions.add({}, {});
  workload.subscriptions.add({}, nine);
  const auto index = make_ril(workload);
  EXPECT_THROW(index->insert(0), std::runtime_error);
  EXPECT_THROW(index->insert(1), std::runtime_error);
}

TEST(RivalMeasurement, TellsEqualAnswersFromOthers) {
  const Workload workload = generate(dense());
  const Method once{1, 1, kInfinity};
  const Measurement ril = measure(make_ril, workload, once);
  EXPECT_EQ(ril.posts, workload.posts.size());
  EXPECT_TRUE(agree(ril, measure(make_okt, workload, once)));

  // As many matches for every post, under other ids.
  Workload reversed = generate(dense());
  reversed.subscriptions = {};
  for (std::size_t row = workload.subscriptions.size(); row-- > 0;) {
    reversed.subscriptions.add(workload.subscriptions.box(row), workload.subscriptions.words(row));
  }
  const Measurement other = measure(make_ril, reversed, once);
  EXPECT_EQ(ril.digests.back().matches, other.digests.back().matches);
  EXPECT_FALSE(agree(ril, other));
}

TEST(RivalMeasurement, DoesNotMatchAnIndexThatWasCutOff) {
  const Measurement result = measure(make_ril, generate(dense()), {1, 1, 0});
  EXPECT_LT(result.inserted, dense().subscriptions);
  EXPECT_EQ(result.posts, 0);
}

}  // namespace
}  // namespace fast::bench
