// Each of the paper's mechanisms on its own, and the inputs that would make them slow.
#include "model.h"

namespace fast::test {
namespace {

using Ids = std::vector<std::int64_t>;
constexpr Box kUnit{0, 0, 1, 1};

// Small squares on a grid of 500 columns.
void scatter(Model& model, int count, const Words& words, std::int64_t first_id = 0) {
  for (int i = 0; i < count; ++i) {
    const int row = i / 500;
    ASSERT_TRUE(model.insert(first_id + i, {{square(i % 500, row, 0.5)}, words}));
  }
}

TEST(KeywordIndex, AttachesToTheLeastFrequentKeyword) {
  Model model({2, 8});
  for (int id = 0; id < 100; ++id)
    model.insert(id, {{kUnit}, {"common", "rare" + std::to_string(id)}});
  EXPECT_EQ(model.census().frequent_nodes, 0U);
  EXPECT_EQ(model.match(kUnit, {"common", "rare7"}), Ids{7});
  EXPECT_LE(model.matcher.work().entries, 2U);
}

TEST(KeywordIndex, MovesAnEntryRatherThanTurnFrequent) {
  Model model({1, 8});
  model.insert(1, {{kUnit}, {"a", "b"}});
  model.insert(2, {{kUnit}, {"b"}});
  EXPECT_EQ(model.events().transfers, 1U);
  EXPECT_EQ(model.events().promotions, 0U);
  EXPECT_EQ(model.match(kUnit, {"a", "b"}), (Ids{1, 2}));
}

TEST(KeywordIndex, TurnsFrequentAndBackWithHysteresis) {
  Model model({4, 100});
  for (int id = 0; id < 5; ++id) model.insert(id, {{kUnit}, {"a"}});
  for (int id = 0; id < 3; ++id) {
    EXPECT_EQ(model.census().frequent_nodes, 1U);
    model.remove(id);
    EXPECT_EQ(model.clean(), 1U);
  }
  EXPECT_EQ(model.census().frequent_nodes, 0U);
  EXPECT_EQ(model.match(kUnit, {"a"}), (Ids{3, 4}));
}

TEST(KeywordIndex, PassesOverANodeThatNeedsMoreKeywordsThanThePostHas) {
  Model model;
  scatter(model, 2000, {"a", "b", "c"});
  model.insert(5000, {{kUnit}, {"other"}});
  for (const Words& two : {Words{"a", "b"}, Words{"a", "c"}, Words{"b", "c"}}) {
    EXPECT_EQ(model.match(square(7, 1, 0.1), two), Ids{});
    EXPECT_EQ(model.matcher.work().cells, 0U);
  }
  EXPECT_EQ(model.match(square(7, 1, 0.1), {"a", "b", "c"}), Ids{507});
  EXPECT_GT(model.matcher.work().cells, 0U);
  model.insert(5001, {{square(7, 1, 0.5)}, {"b", "c"}});
  EXPECT_EQ(model.match(square(7, 1, 0.1), {"b", "c"}), Ids{5001});
  model.verify();
}

TEST(KeywordIndex, TakesAnyNumberOfAPostsKeywordsInAnyOrder) {
  Model model({2, 8});
  for (int id = 0; id < 2000; ++id) {
    model.insert(id, {{kUnit}, {std::to_string(id % 211), std::to_string(id % 13)}});
  }
  Words words;
  for (int i = 0; i < 260; ++i) {
    words.push_back(std::to_string(i % 5 == 4 ? i / 5 % 13 : i * 83 % 211));  // With repeats.
    ASSERT_EQ(model.match(kUnit, words), model.brute_force(kUnit, words)) << i;
  }
  EXPECT_GT(model.matcher.ids().size(), 1500U);
}

TEST(KeywordIndex, ManyKeywordsNeedNoDeepOrWideWalk) {
  Model model({1, 4});
  Words words;
  for (int i = 0; i < 100000; ++i) words.push_back("w" + std::to_string(i));
  const Words thousand(words.begin(), words.begin() + 1000);
  for (int id = 0; id < 30; ++id) model.insert(id, {{kUnit}, thousand});
  model.verify();
  EXPECT_EQ(model.match(kUnit, words).size(), 30U);
  EXPECT_LE(model.matcher.work().nodes, 30U);
  words.erase(words.begin());
  EXPECT_EQ(model.match(kUnit, words), Ids{});
}

TEST(Pyramid, WorkFollowsTheNearbySubscriptions) {
  for (const Words& words : {Words{}, Words{"job"}}) {
    Model model;
    scatter(model, 200000, words);
    EXPECT_EQ(model.match(point(250.25, 200.25), {"job"}), Ids{100250});
    EXPECT_LE(model.matcher.work().entries, 200U);
    EXPECT_LE(model.matcher.work().cells, 12U);
  }
}

TEST(Pyramid, OnlyFrequentKeywordsAreSearchedBelowTheTop) {
  Model model;
  scatter(model, 5000, {"job"});
  Words post{"job"};
  model.match(point(7.25, 3.25), post);
  const auto cells = model.matcher.work().cells;
  EXPECT_GT(cells, 2U);

  for (int i = 0; i < 20; ++i) {
    post.push_back("rare" + std::to_string(i));
    model.insert(5000 + i, {{square(7, 3, 1)}, {post.back()}});
  }
  EXPECT_EQ(model.match(point(7.25, 3.25), post).size(), 21U);
  EXPECT_EQ(model.matcher.work().keywords, 21U);
  EXPECT_EQ(model.matcher.work().nodes, 1U);
  EXPECT_EQ(model.matcher.work().cells, cells);
}

TEST(Pyramid, ALongPostDoesNotVisitEveryPairOfItsWords) {
  Model model;
  Words post;
  for (int i = 0; i < 60; ++i) post.push_back("w" + std::to_string(i));
  for (int id = 0; id < 100000; ++id) {
    model.insert(id,
                 {{square(id * 37 % 1009, id % 997, 0.5)}, {post[id % 60], post[id / 60 % 60]}});
  }
  EXPECT_EQ(model.match(point(37.25, 1.25), post), Ids{1});
  EXPECT_LE(model.matcher.work().nodes, 60U);
  EXPECT_LE(model.matcher.work().blocks, 240U);
}

TEST(Pyramid, KeywordsDivideWhatSpaceCannot) {
  Model model;
  for (int id = 0; id < 1000; ++id) model.insert(id, {{kUnit}, {"w" + std::to_string(id % 20)}});
  for (int id = 0; id < 20000; ++id)
    model.insert(id, {{kUnit}, {"job", "w" + std::to_string(id % 20)}});
  model.clean();
  EXPECT_EQ(model.match(kUnit, {"job", "w7"}).size(), 1000U);
  EXPECT_EQ(model.matcher.work().entries, 1000U);
}

TEST(Pyramid, SplitsDivideRangesThatOverlapTooMuchToDescend) {
  Model model;
  for (int id = 0; id < 30000; ++id) {
    model.insert(id, {{square(id * 37 % 1009 * 0.047, id % 997 * 0.047, 17)}, {}});
  }
  const auto check = [&] {
    model.verify();
    for (const double x : {3.0, 20.0, 40.0, 61.0}) {
      const Ids expected = model.brute_force(point(x, 30), {});
      EXPECT_EQ(model.match(point(x, 30), {}), expected);
      EXPECT_LE(model.matcher.work().entries, 2 * expected.size() + 1500);
    }
  };
  EXPECT_GT(model.events().splits, 0U);
  check();
  for (int id = 0; id < 30000; id += 2) model.remove(id);
  model.clean();
  check();
}

TEST(Pyramid, ARangeIsInAtMostFourCells) {
  Model model({2, 4});
  scatter(model, 20000, {});
  const auto before = model.census().entries;
  model.insert(20000, {{square(120.5, 10.5, 20)}, {}});
  EXPECT_GT(model.census().entries, before + 1);
  EXPECT_LE(model.census().entries, before + 4);
  EXPECT_EQ(model.match(square(90, 11.6, 0.1), {}), Ids{});
  EXPECT_EQ(model.match({90, 11.6, 150, 11.7}, {}), Ids{20000});
}

TEST(Pyramid, EqualRangesAreSplitOnlyAFewTimes) {
  for (const Box& box : {kUnit, point(3, 3), point(0, 0), kEverywhere}) {
    Model model;
    for (int id = 0; id < 20000; ++id) model.insert(id, {{box}, {"a"}});
    EXPECT_LE(model.events().descents, 13U);
    EXPECT_EQ(model.match(box, {"a"}).size(), 20000U);
    model.verify();
  }
}

TEST(Pyramid, SharingSavesListsAndReplicas) {
  std::vector<Audit::Census> censuses;
  for (const bool share : {false, true}) {
    Model model({16, 20, 0, share});
    for (int id = 0; id < 5000; ++id)
      model.insert(id, {{square(id * 37 % 211, id * id % 199, 2.5)}, {}});
    censuses.push_back(model.census());
  }
  EXPECT_EQ(censuses[0].shared_lists, 0U);
  EXPECT_GT(censuses[1].shared_lists, 0U);
  EXPECT_LT(censuses[1].lists, censuses[0].lists);
  EXPECT_LT(censuses[1].replicas, censuses[0].replicas);
}

TEST(Matching, OnlyTheThinEdgeIsInDoubt) {
  Model model;
  model.insert(1, {{{0.1, 0.1, 0.3, 0.3}}, {}});
  EXPECT_EQ(model.match(point(0.2999999, 0.2), {}), Ids{1});
  EXPECT_TRUE(model.matcher.candidates().empty());
  EXPECT_EQ(model.match(point(0.300000001, 0.2), {}), Ids{});
  EXPECT_EQ(model.matcher.candidates().size(), 1U);
  EXPECT_EQ(model.match(point(0.3, 0.3), {}), Ids{1});
}

TEST(Matching, FindsAFarFlungRegionByItsBoundsOnlyWhenAsked) {
  Model model;
  model.insert(1, {{kUnit, square(100, 100, 1)}, {}});
  EXPECT_EQ(model.match(point(50, 50), {"bounds"}), Ids{});
  EXPECT_TRUE(model.matcher.candidates().empty());
  for (const double x : {0.5, 50.0}) {
    Place place;
    place.assign(point(x, x));
    const PostField field;
    model.matcher.match(
        model.index, {.place = &place, .fields = {&field, 1}, .place_test = PlaceTest::kByBounds});
    ASSERT_EQ(model.matcher.candidates().size(), 1U);
    EXPECT_TRUE(model.matcher.candidates()[0].place_in_doubt);
  }
}

TEST(Cleaning, StepsKeepToTheirBudgetAndReclaimAll) {
  Model model;
  scatter(model, 100000, {"a"});
  for (int i = 0; i < 1000; ++i)
    model.insert(100000 + i, {{square(i % 500, i % 199, 1)}, {"a"}, 10});
  model.now = 10;
  std::uint64_t freed = 0;
  for (SweepResult step; !step.finished; freed += step.freed) {
    step = model.index.sweep(model.now, 500);
    EXPECT_LT(step.work, 3000U);
  }
  EXPECT_EQ(freed, 1000U);
  EXPECT_EQ(model.index.expired_up_to(), 10);
  model.verify();
}

TEST(Cleaning, MemoryLevelsOffUnderEverNewKeywords) {
  Model model;
  std::size_t early = 0;
  for (int round = 0; round < 100; ++round) {
    for (int id = 0; id < 1000; ++id) {
      model.insert(id, {{square(id, round, 1)}, {"all", std::to_string(round * 1000 + id)}});
    }
    model.clean();
    if (round < 10) early = std::max(early, model.index.bytes());
  }
  EXPECT_EQ(model.index.store().dictionary.size(), 1001U);
  EXPECT_LE(model.index.bytes(), early + 2 * kPageSize);
}

TEST(Cleaning, FreesThePagesThatAFewListsHold) {
  Model model;
  for (int id = 0; id < 200000; ++id) model.insert(id, {{kUnit}, {std::to_string(id / 25)}});
  model.clean();
  EXPECT_FALSE(model.index.is_sparse());
  const std::size_t whole = model.index.bytes();
  for (int id = 0; id < 200000; ++id) {
    if (id / 50 % 4 != 0) model.remove(id);
  }
  model.clean();
  model.clean();
  model.verify();
  EXPECT_LT(model.index.bytes(), whole / 2);
}

TEST(Cleaning, IsDueOnceListsHaveOutgrownTheirPages) {
  Model model;
  for (int id = 0; id < 400000; ++id) {
    model.insert(id, {{kUnit}, {std::to_string(id * 7919LL % 1000003 * id % 20011)}});
  }
  ASSERT_TRUE(model.index.is_sparse());
  const std::size_t before = model.index.bytes();
  model.clean();
  EXPECT_LT(model.index.bytes(), before - (1 << 20));
  EXPECT_FALSE(model.index.is_sparse());
  model.verify();
}

TEST(Cleaning, RestsUntilTheEarliestExpiry) {
  Model model;
  for (int id = 0; id < 300; ++id) model.insert(id, {{kUnit}, {"a"}, 100 * (1 + id % 3)});
  EXPECT_FALSE(model.index.is_sweep_due(99));
  EXPECT_TRUE(model.index.is_sweep_due(100));
  model.now = 100;
  EXPECT_EQ(model.clean(), 100U);
  EXPECT_FALSE(model.index.is_sweep_due(199));
  EXPECT_TRUE(model.index.is_sweep_due(200));
  model.insert(300, {{kUnit}, {"b"}, 150});
  EXPECT_TRUE(model.index.is_sweep_due(150));
  model.remove(300);
  EXPECT_TRUE(model.index.is_sweep_due(100));
  EXPECT_EQ(model.clean(), 1U);
  EXPECT_FALSE(model.index.is_sweep_due(199));
  model.verify();
}

TEST(Cleaning, KeepsTheExpiryOfWhatArrivesBehindIt) {
  Model model;
  for (int id = 0; id < 300; ++id) model.insert(id, {{kUnit}, {std::to_string(id)}, 200});
  ASSERT_FALSE(model.index.sweep(0, 1000).finished);
  EXPECT_TRUE(model.index.is_sweep_due(0));
  model.insert(300, {{kUnit}, {"0"}, 150});
  while (!model.index.sweep(0, 1000).finished) continue;
  EXPECT_FALSE(model.index.is_sweep_due(149));
  EXPECT_TRUE(model.index.is_sweep_due(150));
  model.verify();
}

TEST(Audit, NoticesDamage) {
  Model model;
  scatter(model, 1000, {"a"});
  const Store& store = model.index.store();
  Keyword& keyword = store.dictionary[1];
  ++keyword.frequency;
  EXPECT_EQ(Audit(model.index).fault(), "a keyword's frequency is wrong");
  --keyword.frequency;

  Cell& cell = *store.heap.at<Cell>(store.heap.at<FrequentNode>(keyword.node)->own);
  std::swap(cell.children[0], cell.children[1]);
  EXPECT_NE(Audit(model.index).fault(), "");
}

}  // namespace
}  // namespace fast::test
