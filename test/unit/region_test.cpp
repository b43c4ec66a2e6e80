// Circles that are settled in the lists, outlines that rows share, and scattered parts.
#include <hwy/targets.h>

#include <cmath>
#include <numbers>
#include <random>

#include "core/shape/parts.h"
#include "model.h"
#include "shape_builder.h"

namespace fast::test {
namespace {

namespace build = shape::test;
using build::kEarth;
using build::kPlane;
using shape::Point;

constexpr double kDegree = std::numbers::pi / 180;

class RegionTest : public testing::Test {
 protected:
  ~RegionTest() override { hwy::SetSupportedTargetsForTest(0); }

  double unit() { return std::uniform_real_distribution<>()(random); }
  double between(double low, double high) { return low * std::pow(high / low, unit()); }
  Point on_earth() { return {360 * unit() - 180, 178 * unit() - 89}; }

  // About so many metres from the point.
  Point travel(Point from, double metres, double bearing) {
    const double angle = metres / 6371000;
    const double y = from.y * kDegree;
    const double sine =
        std::sin(y) * std::cos(angle) + std::cos(y) * std::sin(angle) * std::cos(bearing);
    const double turn = std::atan2(std::sin(bearing) * std::sin(angle) * std::cos(y),
                                   std::cos(angle) - std::sin(y) * sine);
    return {std::remainder(from.x + turn / kDegree, 360), std::asin(sine) / kDegree};
  }

  void insert(std::int64_t id, const Region& region) {
    ASSERT_TRUE(index.insert({.key = Model::key_of(id), .id = {id}, .region = &region}));
  }

  void sweep() {
    for (SweepResult step; !step.finished;) step = index.sweep(0, 1000);
  }

  // Leaves this one region in the index.
  void keep_only(const Region& region) {
    insert(0, region);
    sweep();
  }

  Verdict verdict(Matcher& matcher, const Post& post) {
    matcher.match(index, post);
    if (!matcher.ids().empty()) return Verdict::kYes;
    return matcher.candidates().empty() ? Verdict::kNo : Verdict::kMaybe;
  }

  // Closes in on the circle's edge from both sides. The index may say no more than the outline
  // does, and must settle all that is `band` from the edge.
  template <typename PostAt>
  void check_edge(const Region& region, const Surface& surface, double radius, double band,
                  PostAt post_at) {
    Matcher matcher;
    const auto at = [&](double distance) {
      const Point p = post_at(distance);
      const Place place = build::place_of(build::point(p.x, p.y), surface);
      const Verdict said = verdict(matcher, {.place = &place, .gauge = Gauge::at(place, surface)});
      const Verdict exact = test_outline(region.outline, place);
      EXPECT_TRUE(said == exact || said == Verdict::kMaybe ||
                  (exact == Verdict::kMaybe && !Circle::of(region)))
          << p.x << ' ' << p.y << ' ' << radius;
      return std::pair(said, exact);
    };
    keep_only(region);
    for (const Verdict side : {Verdict::kYes, Verdict::kNo}) {
      double inside = 0;
      double outside = 2 * radius;
      for (int step = 0; step < 30; ++step) {
        const double middle = (inside + outside) / 2;
        ((at(middle).second == side) == (side == Verdict::kYes) ? inside : outside) = middle;
      }
      EXPECT_EQ(at(side == Verdict::kYes ? std::max(inside - band, 0.0) : outside + band).first,
                side);
    }
  }

  TestArena arena;
  Index& index = *Index::create(*arena, {.fields = 0}, {}, 1);
  std::mt19937 random{1};
};

TEST_F(RegionTest, EveryInstructionSetSettlesCirclesAsTheirOutlinesDo) {
  int sharp = 0;
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (int round = 0; round < 400 && !HasFailure(); ++round) {
      const double bearing = 7 * unit();
      const Point centre = on_earth();
      const double metres = between(1, 500000);
      const Region ball = build::region_of(build::point(centre.x, centre.y), kEarth, metres);
      check_edge(ball, kEarth, metres, 6 + metres / 1000,
                 [&](double distance) { return travel(centre, distance, bearing); });
      sharp += Circle::of(ball).value_or(Circle{}).is_sharp;

      const double size = between(1e-12, 1e18);
      const Point middle{size * (unit() - 0.5), size * (unit() - 0.5)};
      const double radius = size * between(1e-8, 10);
      check_edge(build::region_of(build::point(middle.x, middle.y), kPlane, radius), kPlane, radius,
                 size * 1e-6 + radius * 1e-4, [&](double distance) {
                   return Point{middle.x + distance * std::sin(bearing),
                                middle.y + distance * std::cos(bearing)};
                 });
    }
  }
  EXPECT_GT(sharp, 100);
}

TEST_F(RegionTest, APostsOwnCircleSettlesPoints) {
  Matcher matcher;
  int settled = 0;
  for (int round = 0; round < 4000; ++round) {
    const Point centre = on_earth();
    const double metres = between(1000, 400000);
    const double share = 0.97 + 0.06 * unit();
    const Point home = travel(centre, share * metres, 7 * unit());
    keep_only(build::region_of(build::point(home.x, home.y), kEarth));
    Place place;
    read_place_within(build::value(build::point(centre.x, centre.y)), kEarth, metres, place);
    const Verdict said = verdict(matcher, {.place = &place,
                                           .place_test = PlaceTest::kIgnoringRadii,
                                           .gauge = Gauge::around(centre, metres, kEarth)});
    // The earth's radii of curvature are between 6,335 and 6,400 km.
    ASSERT_FALSE(said == Verdict::kYes && share * 6399.6 / 6371 > 1);
    ASSERT_FALSE(said == Verdict::kNo && share * 6335.4 / 6371 < 1);
    settled += said != Verdict::kMaybe;
  }
  EXPECT_GT(settled, 2000);
}

TEST_F(RegionTest, ACircleTakesNoMoreRoomThanABox) {
  insert(0, build::region_of(build::point(-100, 40), kEarth, 1000));
  const Rows& rows = index.store().rows;
  EXPECT_FALSE(rows[rows.find(Model::key_of(0))].detailed);
  EXPECT_TRUE(rows[rows.find(Model::key_of(0))].plain());
}

// A lead is a short cut, and must never say other than the search does.
TEST_F(RegionTest, ALeadGivesTheVerdictOfTheSearchOrNone) {
  std::vector<build::Bytes> parts;
  for (int i = 0; i < 200; ++i) {
    // Every fourth overlaps the one before.
    const Point c{i % 4 == 3 ? i - 0.995 : i, i / 2 * 7 % 40 * 1.0};
    parts.push_back(build::polygon(
        {{{c.x - 0.01, c.y}, {c.x, c.y - 0.01}, {c.x + 0.01, c.y}, {c.x, c.y + 0.01}}}));
  }
  const build::Bytes value = build::value(build::collection(parts));
  Region region;
  read_region(value, kPlane, std::nullopt, region);
  shape::outline_parts(value, kPlane, std::nullopt, region);
  ASSERT_EQ(region.boxes.size(), parts.size());

  std::size_t followed = 0;
  for (const Box& box : region.boxes) {
    const Place place = build::place_of(
        build::point(box.xmin + 0.001 + 0.018 * unit(), box.ymin + 0.001 + 0.018 * unit()), kPlane);
    for (const Box& guess : region.boxes) {
      std::optional<Verdict> found;
      shape::Lead lead{region.outline, shape::key_of_part(FloatBox::around(guess)), &found};
      shape::follow_leads({&lead, 1}, place);
      followed += found && &guess == &box;
      ASSERT_TRUE(!found || found == shape::test_parts(region.outline, place));
    }
  }
  EXPECT_GE(followed, 95U);
  EXPECT_LE(followed, 100U);
}

TEST_F(RegionTest, ScatteredPartsArePrunedAndSettledOneByOne) {
  for (const Surface& surface : {kPlane, kEarth}) {
    for (const int count : {40, 200, 1000}) {
      build::Points centres;
      std::vector<build::Bytes> parts;
      for (int i = 0; i < count; ++i) {
        const Point c{-120 + 50.0 * i / count, 25 + 20 * unit()};
        const build::Points diamond{
            {c.x - 0.01, c.y}, {c.x, c.y - 0.01}, {c.x + 0.01, c.y}, {c.x, c.y + 0.01}};
        centres.push_back(c);
        parts.push_back(build::polygon(
            {i % 5 == 0 ? build::corners(c.x - 0.005, c.y - 0.005, c.x + 0.005, c.y + 0.005)
                        : diamond}));
      }
      const build::Bytes value = build::value(build::collection(parts));
      Region region;
      read_region(value, surface, std::nullopt, region);
      shape::outline_parts(value, surface, std::nullopt, region);
      ASSERT_EQ(region.boxes.size(), std::min<std::size_t>(count, kMaxParts));
      keep_only(region);

      Matcher matcher;
      for (const Point c : centres) {
        for (const double offset : {0.0049, -0.0049, 0.0051, -0.0051}) {
          const Place place = build::place_of(build::point(c.x + offset, c.y + offset), surface);
          ASSERT_EQ(verdict(matcher, {.place = &place}),
                    std::abs(offset) < 0.005 ? Verdict::kYes : Verdict::kNo);
        }
      }
    }
  }
}

TEST_F(RegionTest, AnOutlineIsStoredOnceAndTestedOnce) {
  std::vector<Region> regions;
  for (int i = 1; i <= 3; ++i) {
    build::Points ring;
    for (int k = 0; k < 1000; ++k)
      ring.push_back({i * std::cos(k / 160.0), i * std::sin(k / 160.0)});
    regions.push_back(build::region_of(build::polygon({ring})));
  }
  for (int id = 0; id < 30000; ++id) {
    index.fail_allocation(id < 30 ? 1 + id / 3 : 0);
    if (!index.insert({.key = Model::key_of(id), .id = {id}, .region = &regions[id % 3]})) {
      insert(id, regions[id % 3]);
    }
  }
  EXPECT_EQ(Audit(index).fault(), "");
  EXPECT_LT(index.bytes(), 30000U * 200);

  Matcher matcher;
  for (const double x : {0.9, 1.9, 0.1}) {
    const Place place = build::place_of(build::point(x, x));
    matcher.match(index, {.place = &place});
    EXPECT_EQ(matcher.ids().size(), x < 0.5 ? 30000U : x < 1 ? 20000U : 10000U);
    EXPECT_LE(matcher.work().shared_outlines, 3U);
  }
  for (int id = 0; id < 30000; ++id) index.remove(Model::key_of(id));
  sweep();
  EXPECT_EQ(arena->used(), kPageSize);
}

}  // namespace
}  // namespace fast::test
