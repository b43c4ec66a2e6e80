// Reading PostGIS's bytes: versions, dimensions, empties, nesting and faults.
#include <gtest/gtest.h>

#include <cmath>

#include "shape_builder.h"

namespace fast::shape::test {
namespace {

Bytes floats(const std::vector<float>& values) {
  Bytes bytes;
  append(bytes, values.data(), values.size());
  return bytes;
}

void expect_exact_point(const Bytes& bytes) {
  Region region;
  ASSERT_EQ(read_region(bytes, kPlane, std::nullopt, region), ShapeFault::kNone);
  ASSERT_EQ(region.boxes.size(), 1U);
  EXPECT_EQ(region.fit, Fit::kExact);
  EXPECT_EQ(region.boxes[0].xmin, 1.5);
  EXPECT_EQ(region.boxes[0].ymax, 2.5);
}

void expect_given_up(const Region& region) {
  EXPECT_EQ(region.fit, Fit::kLoose);
  ASSERT_EQ(region.boxes.size(), 1U);
  EXPECT_TRUE(is_everywhere(region.boxes[0]));
}

TEST(ShapeSerialized, SkipsWhatEachVersionPutsBeforeTheBody) {
  expect_exact_point(value(point(1.5, 2.5), 0x00));
  expect_exact_point(value(point(1.5, 2.5), 0x30));  // Read-only and solid in version 1.
  expect_exact_point(value(point(1.5, 2.5), 0x50, Bytes(8)));
  expect_exact_point(value(point(1.5, 2.5), 0x54, Bytes(8 + 16)));
  expect_exact_point(value(run(1, {{1.5, 2.5}}, 2), 0x47, Bytes(32)));
}

TEST(ShapeSerialized, IgnoresZAndM) {
  Region region;
  read_region(value(run(2, {{0, 0}, {1, 2}}, 1), 0x42), kPlane, std::nullopt, region);
  EXPECT_NEAR(region.boxes.at(0).xmax, 1, 1e-9);
  EXPECT_NEAR(region.boxes.at(0).ymax, 2, 1e-9);
}

TEST(ShapeSerialized, ReadsTheSrid) {
  EXPECT_EQ(read_srid(value(point(0, 0))), 4326);
  EXPECT_EQ(read_srid(Bytes(4)), 0);
}

TEST(ShapeSerialized, LeavesUnknownVersionsAndTypesToPostgis) {
  for (const Bytes& bytes :
       {value(point(1, 2), 0x80), value(point(1, 2), 0x60), value(run(16, {}))}) {
    Region region;
    EXPECT_EQ(read_region(bytes, kPlane, std::nullopt, region), ShapeFault::kNone);
    expect_given_up(region);
    Place place;
    read_place(bytes, kPlane, place);
    EXPECT_TRUE(is_everywhere(place.probes.at(0).outer));
    EXPECT_FALSE(touch(place.probes[0].inner, {-1e9, -1e9, 1e9, 1e9}));
  }
}

TEST(ShapeSerialized, NeverReadsPastTheEnd) {
  const Bytes square = polygon({corners(0, 0, 9, 9)});
  for (const Bytes& whole : {value(square), value(collection({point(1, 1), square}))}) {
    for (std::size_t size = 0; size < whole.size(); ++size) {
      Region region;
      read_region(Bytes(whole.data(), whole.data() + size), kPlane, std::nullopt, region);
      expect_given_up(region);
    }
  }
}

TEST(ShapeSerialized, NestsWithoutRecursion) {
  Bytes body;
  for (int i = 0; i < 300'000; ++i) add_words(body, {7, 1});
  const Bytes core = polygon({corners(0, 0, 9, 9)});
  append(body, core.data(), core.size());
  EXPECT_EQ(judge(region_of(body), point(5, 5)), Verdict::kYes);
}

TEST(ShapeSerialized, EmptiesMatchNothing) {
  for (const Bytes& empty : {run(1, {}), polygon({}), collection({run(2, {}), collection({})})}) {
    for (const Surface& surface : {kPlane, kEarth}) {
      EXPECT_TRUE(region_of(empty, surface, kInfinity).boxes.empty());
      EXPECT_TRUE(place_of(empty, surface).probes.empty());
    }
  }
}

TEST(ShapeSerialized, EmptyMembersLeaveTheMatchToPostgis) {
  const Region region = region_of(collection({run(1, {}), point(1, 1)}), kPlane, 2);
  EXPECT_EQ(judge(region, point(1, 1)), Verdict::kMaybe);
  EXPECT_EQ(judge(region, point(9, 9)), Verdict::kNo);
}

TEST(ShapeSerialized, ReportsCoordinatesThatAreNotFinite) {
  for (const double bad : {std::nan(""), kInfinity, -kInfinity}) {
    for (const Bytes& body : {point(bad, 0), polygon({corners(0, 0, 1, bad)})}) {
      Region region;
      EXPECT_EQ(read_region(value(body), kPlane, std::nullopt, region), ShapeFault::kNotFinite);
      expect_given_up(region);
    }
    EXPECT_TRUE(is_everywhere(place_of(point(0, bad)).probes.at(0).outer));
    EXPECT_TRUE(is_everywhere(place_of(line({{0, 0}, {bad, 1}})).probes.at(0).outer));
  }
}

TEST(ShapeSerialized, BoundsArcsByPostgisOwnBoxAndTheirCircles) {
  const Bytes arc = run(8, {{-1, 0}, {0.6, 0.8}, {1, 0}});
  const Bytes boxed = value(arc, 0x44, floats({-1, 1, 0, 1}));
  Region region;
  read_region(boxed, kPlane, std::nullopt, region);
  EXPECT_EQ(judge(region, point(0, 1)), Verdict::kMaybe);
  EXPECT_EQ(judge(region, point(0, 1.1)), Verdict::kNo);
  expect_given_up(region_of(arc));
  read_region(boxed, kPlane, 1, region);
  EXPECT_EQ(judge(region, point(0, -1.9)), Verdict::kMaybe);
  EXPECT_EQ(judge(region, point(0, -2.1)), Verdict::kNo);

  Place place;
  read_place(boxed, {.with_radius = false}, place);
  EXPECT_NEAR(place.probes.at(0).outer.ymax, 1, 0.01);
  read_place(boxed, {.with_radius = true}, place);
  EXPECT_TRUE(is_everywhere(place.probes.at(0).outer));
}

TEST(ShapeSerialized, LeavesAShapeWithAStaleBoxToPostgis) {
  const Bytes square = polygon({corners(0, 0, 4, 4)});
  Region region;
  read_region(value(square, 0x44, floats({0, 4, 0, 4})), kPlane, std::nullopt, region);
  EXPECT_EQ(region.fit, Fit::kExact);
  read_region(value(square, 0x44, floats({1, 5, 1, 5})), kPlane, std::nullopt, region);
  for (const double at : {0.5, 2.0, 4.5}) EXPECT_EQ(judge(region, point(at, at)), Verdict::kMaybe);
}

TEST(ShapeSerialized, BoundsCoverTheRoundingToFloats) {
  Place place;
  read_bounds(value(collection({point(0.1, 0.1), point(50.1, 50.1)})), place);
  ASSERT_EQ(place.probes.size(), 1U);
  EXPECT_LT(place.probes[0].outer.xmin, std::nextafter(0.1F, 0.0F));
  EXPECT_GT(place.probes[0].outer.ymax, std::nextafter(50.1F, 99.0F));
}

}  // namespace
}  // namespace fast::shape::test
