// Geographies: the date line, the poles, bulging edges, and distances on the spheroid.
#include <gtest/gtest.h>

#include <cmath>

#include "shape_builder.h"

namespace fast::shape::test {
namespace {

Verdict judge_at(const Region& region, double longitude, double latitude) {
  return judge(region, point(longitude, latitude), kEarth);
}

TEST(ShapeSphere, PolygonsCrossTheDateLine) {
  const Region region = region_of(polygon({corners(178, 39, -179, 42)}), kEarth);
  EXPECT_EQ(region.boxes.size(), 2U);
  for (const double longitude : {179.0, 180.0, -180.0, -179.5}) {
    EXPECT_EQ(judge_at(region, longitude, 40), Verdict::kYes);
  }
  EXPECT_EQ(judge_at(region, 0, 40), Verdict::kNo);
}

TEST(ShapeSphere, APointIsFoundUnderEachOfItsNames) {
  EXPECT_EQ(judge_at(region_of(point(180, 10), kEarth), -180, 10), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region_of(point(-180, 10), kEarth), 180, 10), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region_of(point(30, -90), kEarth), -100, -90), Verdict::kMaybe);
}

TEST(ShapeSphere, ARingAroundAPoleContainsIt) {
  for (const double sign : {1.0, -1.0}) {
    const double y = 80 * sign;
    const Region region = region_of(polygon({{{0, y}, {120, y}, {-120, y}}}), kEarth);
    EXPECT_EQ(judge_at(region, 77, 90 * sign), Verdict::kYes);
    EXPECT_EQ(judge_at(region, 180, 86 * sign), Verdict::kYes);
    EXPECT_EQ(judge_at(region, 60, 82 * sign), Verdict::kNo);
  }
}

TEST(ShapeSphere, EdgesBulgeTowardsThePole) {
  // Halfway, the edges along 50 and 60 degrees reach 57.27 and 66.14.
  const Bytes wide = polygon({corners(-40, 50, 40, 60)});
  const Region region = region_of(wide, kEarth);
  EXPECT_EQ(judge_at(region, 0, 66.1), Verdict::kYes);
  EXPECT_EQ(judge_at(region, 0, 66.2), Verdict::kNo);
  EXPECT_EQ(judge_at(region, 0, 57.2), Verdict::kNo);
  EXPECT_EQ(judge(region_of(point(0, 66.1), kEarth), wide, kEarth), Verdict::kMaybe);
}

TEST(ShapeSphere, PolygonsWithNoClearInsideAreLeftToPostgis) {
  const Region region = region_of(polygon({{{0, -10}, {120, 10}, {-120, 10}}}), kEarth);
  EXPECT_EQ(judge_at(region, 0, 90), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region, 0, -90), Verdict::kMaybe);
}

TEST(ShapeSphere, CirclesAreRightToCentimetres) {
  // On WGS 84 a tenth of a degree is 11,131.949 m along the equator and 11,057.428 m across it.
  const auto at = [](double radius, double longitude, double latitude) {
    return judge_at(region_of(point(179.95, 0), kEarth, radius), longitude, latitude);
  };
  EXPECT_EQ(at(11'131.99, -179.95, 0), Verdict::kYes);
  EXPECT_EQ(at(11'131.949, -179.95, 0), Verdict::kMaybe);
  EXPECT_EQ(at(11'131.91, -179.95, 0), Verdict::kNo);
  EXPECT_EQ(at(11'057.47, 179.95, 0.1), Verdict::kYes);
  EXPECT_EQ(at(11'057.39, 179.95, 0.1), Verdict::kNo);
}

TEST(ShapeSphere, CirclesReachOverAPole) {
  EXPECT_EQ(judge_at(region_of(point(0, 89.9), kEarth, 25'000), 180, 89.9), Verdict::kYes);
}

TEST(ShapeSphere, LinesHaveARadius) {
  const Region region = region_of(line({{10, 0}, {11, 0}}), kEarth, 1000);
  EXPECT_EQ(judge_at(region, 10.5, 0.0088), Verdict::kYes);
  EXPECT_EQ(judge_at(region, 11.007, 0.007), Verdict::kNo);
}

TEST(ShapeSphere, OddRadii) {
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, 0), 0, 0), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, 2e7), 180, 0), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, 3e7), 180, 0), Verdict::kYes);
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, kInfinity), 180, 0), Verdict::kYes);
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, -1), 0, 0), Verdict::kMaybe);
  EXPECT_EQ(judge_at(region_of(point(0, 0), kEarth, std::nan("")), 0, 0), Verdict::kMaybe);
}

TEST(ShapeSphere, FlatOrUnknownSpheroidsAreLeftToPostgis) {
  const Surface flat{true, 1000, 500};
  const Region region = region_of(point(0, 0), flat, 10);
  // Meridians curve with a radius of 250 there, so that 10 is 2.29 degrees.
  EXPECT_EQ(judge(region, point(0, 2.28), flat), Verdict::kMaybe);
  EXPECT_EQ(judge(region, point(0, 2.31), flat), Verdict::kNo);
  const Surface unknown{true, 0, 0};
  EXPECT_EQ(judge(region_of(point(0, 0), unknown, 10), point(180, 0), unknown), Verdict::kMaybe);
}

}  // namespace
}  // namespace fast::shape::test
