// Posts that ask for all within a distance of them.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/shape/boxes.h"
#include "shape_builder.h"

namespace fast::shape::test {
namespace {

bool reaches(const Bytes& post, const Surface& surface, double distance, Point point) {
  Place place;
  read_place_within(value(post), surface, distance, place);
  return std::ranges::any_of(place.probes,
                             [&](const Probe& probe) { return contains(probe.outer, point); });
}

TEST(ShapeWithin, ProbesReachAsFarAsTheDistance) {
  EXPECT_TRUE(reaches(point(1, 1), kPlane, 2, {3, 1}));
  EXPECT_FALSE(reaches(point(1, 1), kPlane, 2, {3.001, 1}));
  EXPECT_TRUE(reaches(line({{0, 0}, {4, 4}}), kPlane, 1, {4, 5}));
  EXPECT_TRUE(reaches(point(1, 1), kPlane, std::nan(""), {1e300, 0}));
}

// A degree of the equator is 111,319 m on the spheroid, and 111,195 m on the sphere.
TEST(ShapeWithin, ProbesCrossTheDateLineAndThePole) {
  EXPECT_TRUE(reaches(point(179.5, 0), kEarth, 111196, {-179.5, 0}));
  EXPECT_FALSE(reaches(point(179.5, 0), kEarth, 111196, {-179.4, 0}));
  EXPECT_TRUE(reaches(point(0, 89.5), kEarth, 111196, {180, 89.5}));
}

}  // namespace
}  // namespace fast::shape::test
