// Random inserts, deletes, expiries, cleanings and matches, against brute force.
#include <cmath>
#include <random>

#include "model.h"

namespace fast::test {
namespace {

class Workload {
 public:
  explicit Workload(unsigned seed) : random_(seed) {}

  int below(int limit) { return static_cast<int>(random_() % limit); }
  bool one_in(int n) { return below(n) == 0; }

  // A few very common words and a long tail, some too long to be stored inline.
  Words words(int count) {
    Words words;
    while (count-- > 0) {
      const auto rank = static_cast<int>(std::pow(one_in(3) ? 2000 : 6, unit()));
      words.push_back((rank % 7 == 0 ? "a-keyword-of-many-bytes-" : "w") + std::to_string(rank));
    }
    return words;
  }

  // Clusters of very different sizes, one across both axes, often on a grid so that edges meet.
  Box box(bool may_be_point) {
    static constexpr std::array<std::array<double, 3>, 4> kClusters = {
        {{0, 0, 8}, {-73.9, 40.7, 0.5}, {5e6, -3e6, 1e4}, {100, 100, 1e-5}}};
    if (one_in(300)) return one_in(2) ? kEverywhere : Box{-1e300, 1, 1e39, 2};
    const auto [x, y, width] = kClusters[below(4)];
    const double spread = width;  // Clang 14's lambdas cannot capture a binding.
    const bool on_grid = one_in(3);
    const auto offset = [&](double scale) {
      return spread * (on_grid ? std::floor(scale * 16) / 16 : scale);
    };
    const double left = x + offset(unit() * 2 - 1);
    const double bottom = y + offset(unit() * 2 - 1);
    if (may_be_point && !one_in(4)) return point(left, bottom);
    const double scale = std::pow(0.01, unit());
    return {left, bottom, left + offset(scale * unit()), bottom + offset(scale * unit())};
  }

  Search search(Time now) {
    Search search{{box(false)}, words(one_in(30) ? 9 + below(20) : below(4))};
    while (search.boxes.size() < kFewParts && one_in(10)) search.boxes.push_back(box(false));
    if (one_in(4)) search.expires_at = now + below(3000);
    return search;
  }

 private:
  double unit() { return static_cast<double>(random_()) / 0x1p32; }

  std::mt19937 random_;
};

struct Tally {
  std::size_t matches = 0;
  std::size_t doubtful = 0;
  std::size_t refused = 0;
};

void step(Model& model, Workload& workload, int inserts_in_ten, bool with_failures, Tally& tally) {
  ++model.now;
  if (with_failures && workload.one_in(4)) model.index.fail_allocation(1 + workload.below(6));
  const std::int64_t id = workload.below(15000);
  if (workload.below(10) < inserts_in_ten) {
    tally.refused += !model.insert(id, workload.search(model.now));
  } else if (const auto next = model.searches.lower_bound(id); next != model.searches.end()) {
    model.remove(next->first);
  }
  if (workload.one_in(20)) model.index.set_state(Model::key_of(id), RowState(workload.below(4)));
  if (workload.one_in(10)) model.index.sweep(model.now, workload.below(1500));
  if (workload.one_in(24)) {
    const Box place = workload.box(true);
    const Words words = workload.words(workload.one_in(10) ? 200 : workload.below(9));
    const auto answer = model.match(place, words);
    ASSERT_EQ(answer, model.brute_force(place, words));
    tally.matches += answer.size();
    tally.doubtful += std::ranges::count_if(model.matcher.candidates(), &Candidate::place_in_doubt);
  }
}

// Grows the index, shrinks it and grows it again; then empties it.
Tally churn(Model& model, unsigned seed, bool with_failures) {
  Workload workload(seed);
  Tally tally;
  for (const int inserts_in_ten : {9, 1, 8}) {
    for (int i = 0; i < 12000 && !testing::Test::HasFailure(); ++i) {
      step(model, workload, inserts_in_ten, with_failures, tally);
      if (i % 2000 == 1999) model.verify();
    }
  }
  model.index.fail_allocation(0);
  while (!model.searches.empty()) model.remove(model.searches.begin()->first);
  model.clean();
  model.verify();
  return tally;
}

class PropertyTest : public testing::TestWithParam<std::tuple<Options, bool>> {};

TEST_P(PropertyTest, AgreesWithBruteForce) {
  const auto [options, with_failures] = GetParam();
  for (const unsigned seed : {1, 2}) {
    SCOPED_TRACE(seed);
    Model model(options);
    const Tally tally = churn(model, seed, with_failures);
    EXPECT_GT(tally.matches, 2000U);
    EXPECT_GT(tally.doubtful, 0U);
    EXPECT_EQ(tally.refused > 0, with_failures);

    const Events& events = model.events();
    EXPECT_GT(events.transfers, 0U);
    EXPECT_GT(events.promotions, 0U);
    EXPECT_GT(events.demotions, 0U);
    EXPECT_GT(events.descents, 0U);
    EXPECT_GT(events.ascents, 0U);
    EXPECT_GT(events.held_back, 0U);
    EXPECT_GT(events.shares, 0U);
    EXPECT_GT(events.separations, 0U);
    EXPECT_GT(model.index.expired_up_to(), 0);

    EXPECT_EQ(model.index.store().dictionary.size(), 0U);
    EXPECT_EQ(model.arena->used(), kPageSize);
    model.index.destroy();
    EXPECT_EQ(model.arena->used(), 0U);
  }
}

INSTANTIATE_TEST_SUITE_P(Thresholds, PropertyTest,
                         testing::Combine(testing::Values(Options{1, 4}, Options{2, 8},
                                                          Options{5, 20}, Options{}),
                                          testing::Bool()),
                         [](const auto& info) {
                           return "Theta" +
                                  std::to_string(std::get<0>(info.param).frequent_threshold) +
                                  (std::get<1>(info.param) ? "WithFailures" : "");
                         });

TEST(PropertyTest, OtherOptionsAgreeWithBruteForce) {
  for (const Options& options : {Options{100, 200}, Options{200, 3}, Options{3, 6, 0.25, false}}) {
    Model model(options);
    EXPECT_GT(churn(model, 3, true).matches, 2000U);
    EXPECT_EQ(model.events().shares > 0, options.share_lists);
    EXPECT_EQ(model.arena->used(), kPageSize);
  }
}

TEST(PropertyTest, BatchesAgreeWithBruteForce) {
  for (const Options& options : {Options{2, 8}, Options{}}) {
    Model model(options);
    Workload workload(5);
    std::size_t matches = 0;
    for (int round = 0; round < 500; ++round) {
      std::vector<std::pair<std::int64_t, Search>> batch(workload.below(50));
      for (auto& [id, search] : batch) {
        // Some replace another of the same batch, and some are nowhere.
        id = workload.one_in(10) ? batch[0].first : workload.below(15000);
        search = workload.search(model.now);
        if (workload.one_in(30)) search.boxes.clear();
      }
      // A failure among them is made good by going on one at a time.
      model.index.fail_allocation(batch.size() > 1 ? workload.below(60) : 0);
      ASSERT_EQ(model.insert_all(batch), batch.size());

      const Box place = workload.box(true);
      const Words words = workload.words(8);
      const auto answer = model.match(place, words);
      ASSERT_EQ(answer, model.brute_force(place, words));
      matches += answer.size();
    }
    model.verify();
    EXPECT_GT(matches, 1000U);
    EXPECT_GT(model.events().descents, 0U);
  }
}

TEST(PropertyTest, AFullArenaTakesTheStartOfABatch) {
  Model model({5, 20}, 50 * kPageSize);
  Workload workload(6);
  std::vector<std::pair<std::int64_t, Search>> batch;
  for (std::int64_t id = 0; id < 20000; ++id) batch.emplace_back(id, workload.search(kNever / 2));
  const std::size_t inserted = model.insert_all(batch);
  EXPECT_GT(inserted, 1000U);
  EXPECT_LT(inserted, batch.size());
  model.verify();
}

TEST(PropertyTest, AFullArenaRefusesAndRecovers) {
  Model model({5, 20}, 50 * kPageSize);
  Workload workload(4);
  std::int64_t id = 0;
  for (int refused = 0; refused < 500; ++id)
    refused += !model.insert(id, workload.search(kNever / 2));
  model.verify();
  const std::size_t held = model.searches.size();
  EXPECT_GT(held, 1000U);

  const Words words = workload.words(100);
  EXPECT_EQ(model.match(kEverywhere, words), model.brute_force(kEverywhere, words));
  while (model.searches.size() > held / 2) model.remove(model.searches.begin()->first);
  model.clean();
  for (int i = 0; i < 100; ++i)
    EXPECT_TRUE(model.insert(id++, Search{{workload.box(false)}, {"w1"}}));
  model.verify();
}

}  // namespace
}  // namespace fast::test
