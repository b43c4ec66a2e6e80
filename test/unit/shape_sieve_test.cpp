// Entries against posts that have an extent, or a distance around them.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>

#include "core/float_box.h"
#include "core/shape/sieve.h"
#include "shape_builder.h"
#include "shape_model.h"

namespace fast::shape::test {
namespace {

struct Post {
  Post(const Bytes& body, const Surface& surface, double distance) : bytes(value(body)) {
    sieve.assign(bytes, surface, distance);
  }
  Verdict test(const Box& exact) {
    const FloatBox box = FloatBox::around(exact);
    return sieve.test_box({box.xmin, box.ymin, box.xmax, box.ymax});
  }

  Bytes bytes;
  Sieve sieve;
};

// Counts verdicts, and fails on a wrong one.
struct Score {
  void add(Verdict verdict, bool truth) {
    EXPECT_NE(verdict, truth ? Verdict::kNo : Verdict::kYes);
    ++(verdict == Verdict::kMaybe ? doubts : truth ? matches : misses);
  }
  void expect_mostly_settled(double most_doubts) const {
    EXPECT_GT(matches, misses / 20);
    EXPECT_GT(misses, matches / 20);
    EXPECT_LE(doubts, most_doubts * (matches + misses));
  }

  int matches = 0;
  int misses = 0;
  int doubts = 0;
};

class ShapeSieve : public testing::Test {
 protected:
  double between(double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random_);
  }

  std::mt19937 random_{1};
};

TEST_F(ShapeSieve, PointsCirclesAndRectanglesAgreeWithBruteForce) {
  for (const bool holed : {false, true}) {
    for (const double distance : {0.0, 0.1}) {
      std::vector<Points> rings{star(random_, {50, -20}, 1, 40)};
      if (holed) rings.push_back(star(random_, {50, -20}, 0.4, 9));
      Post post(polygon(rings), kPlane, distance);
      Score score;
      for (int i = 0; i < 20'000; ++i) {
        const Point p{between(48.8, 51.2), between(-21.2, -18.8)};
        const double away = distance_to(rings, p);
        const double size = between(0, 0.1);
        score.add(post.test({p.x, p.y, p.x, p.y}), away <= distance);
        score.add(post.sieve.test_circle(p, 0, {size, size}), away <= size);
        if (i % 20 != 0) continue;
        score.add(post.test({p.x, p.y, p.x + size, p.y + 0.05}),
                  distance_between(rings, {corners(p.x, p.y, p.x + size, p.y + 0.05)}) <= distance);
      }
      score.expect_mostly_settled(0.002);
    }
  }
}

// Half of the groups lie on a grid with the vertices, so that ways from the centre pass through
// those.
TEST_F(ShapeSieve, GroupsAgreeWithBruteForce) {
  const auto snapped = [](double value) { return std::round(value * 32) / 32; };
  for (const bool holed : {false, true}) {
    std::vector<Points> rings{star(random_, {0, 0}, 1, 30)};
    if (holed) rings.push_back(star(random_, {0, 0}, 0.4, 7));
    for (Points& ring : rings) {
      for (Point& p : ring) p = {snapped(p.x), snapped(p.y)};
    }
    Post post(polygon(rings), kPlane, 0);
    Score score;
    int whole = 0;
    for (int round = 0; round < 2000; ++round) {
      const Point middle{snapped(between(-1.3, 1.3)), snapped(between(-1.3, 1.3))};
      const Verdict all = round % 3 == 0
                              ? post.sieve.focus(grown(box_of(middle), 0.125), 0, {})
                              : post.sieve.focus(grown(box_of(middle), 0.11), 0, {0, 0.025});
      whole += all != Verdict::kMaybe;
      Group group;
      std::vector<bool> truths;
      for (int i = 0; i <= round % 64; ++i) {
        Point p{middle.x + between(-0.1, 0.1), middle.y + between(-0.1, 0.1)};
        if (round % 2 == 0) p = {snapped(p.x), snapped(p.y)};
        const double radius = i % 2 == 0 ? between(0, 0.025) : 0;
        group.push_back(p, {radius, radius});
        truths.push_back(distance_to(rings, p) <= radius);
      }
      const Verdicts some = all == Verdict::kMaybe ? post.sieve.test_circles(group, 0) : Verdicts{};
      for (std::size_t i = 0; i < truths.size(); ++i) {
        const bool yes = (some.yes >> i & 1) != 0;
        score.add(yes ? Verdict::kYes : (some.no >> i & 1) != 0 ? Verdict::kNo : all, truths[i]);
      }
    }
    EXPECT_GT(whole, 500);
    score.expect_mostly_settled(0.15);
  }
}

TEST_F(ShapeSieve, LeavesWhatRoundingToFloatsHidesInDoubt) {
  Post post(polygon({{{100, 0}, {101.000001, 0}, {101.000001, 1}}}), kPlane, 0);
  for (int visit = 0; visit < 100; ++visit) {
    EXPECT_EQ(post.test({101.000002, 0.5, 101.000002, 0.5}), Verdict::kMaybe);
    EXPECT_EQ(post.test({101.000002, 0.4, 102, 0.6}), Verdict::kMaybe);
    EXPECT_EQ(post.test({101.0001, 0.5, 101.0001, 0.5}), Verdict::kNo);
    EXPECT_EQ(post.test({100.9999, 0.5, 100.9999, 0.5}), Verdict::kYes);
  }
}

// On a sphere, a point is asin(cos(latitude) sin(longitude)) from the meridian.
TEST_F(ShapeSieve, MeasuresFromAMeridianOnEitherSideOfTheDateLine) {
  constexpr double kRadius = 6371000;
  constexpr double kDegree = std::numbers::pi / 180;
  for (const double meridian : {10.0, 179.9}) {
    Post post(line({{meridian, 58}, {meridian, 66}}), {true, kRadius, kRadius}, 30e3);
    Score score;
    for (int i = 0; i < 30'000; ++i) {
      const double east = between(-1.5, 1.5);
      const Point p{std::remainder(meridian + east, 360), between(59, 65)};
      const double away = std::abs(std::asin(std::cos(p.y * kDegree) * std::sin(east * kDegree)));
      score.add(post.test({p.x, p.y, p.x, p.y}), away * kRadius <= 30e3);
    }
    score.expect_mostly_settled(0.005);
  }
}

TEST_F(ShapeSieve, SketchesAreMeasuredWithoutTheirOwnRadius) {
  const std::vector<Points> rings{star(random_, {0, 0}, 1, 30)};
  const Region region = region_of(polygon(rings), kPlane, 0.7);
  Score score;
  for (int i = 0; i < 2000; ++i) {
    const Point p{between(-2, 2), between(-2, 2)};
    const double distance = between(0, 1);
    score.add(Post(point(p.x, p.y), kPlane, distance).sieve.test_outline(region.outline),
              distance_to(rings, p) <= distance);
  }
  score.expect_mostly_settled(0.002);

  // A degree of the equator is 111 km.
  const Region meridian = region_of(line({{0, -1}, {0, 1}}), kEarth, 500e3);
  EXPECT_EQ(Post(point(1, 0), kEarth, 113e3).sieve.test_outline(meridian.outline), Verdict::kYes);
  EXPECT_EQ(Post(point(1, 0), kEarth, 109e3).sieve.test_outline(meridian.outline), Verdict::kNo);
  EXPECT_NE(Post(point(170, 0), kEarth, 2e7).sieve.test_outline(meridian.outline), Verdict::kNo);
}

TEST_F(ShapeSieve, SettlesNothingForAPostThatIsNotPlain) {
  Post post(collection({line({}), polygon({corners(0, 0, 9, 9)})}), kPlane, 1);
  EXPECT_EQ(post.test({4, 4, 4, 4}), Verdict::kMaybe);
}

}  // namespace
}  // namespace fast::shape::test
