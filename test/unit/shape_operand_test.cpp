// Two shapes compared at full precision, and the forms of a shape that PostGIS is given.
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "core/shape/operand.h"
#include "shape_builder.h"
#include "shape_model.h"

namespace fast::shape::test {
namespace {

constexpr std::uint32_t kGeography = 0x48;

struct Read {
  explicit Read(const Bytes& body, std::uint32_t flags = 0x40) : bytes(value(body, flags)) {
    operand.assign(bytes);
  }
  Bytes bytes;
  Operand operand;
};

Verdict meet(const Bytes& a, const Bytes& b, double distance = 0, const Surface& surface = kPlane) {
  Read first(a, surface.geography ? kGeography : 0x40);
  Read second(b, surface.geography ? kGeography : 0x40);
  return first.operand.meets(second.operand, surface, distance, false);
}

Verdict enclose(const Bytes& a, const Bytes& b) {
  Read outer(a);
  Read inner(b);
  return outer.operand.encloses(inner.operand);
}

TEST(ShapeOperand, PolygonsAgreeWithBruteForce) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> unit(0, 1);
  int yes = 0;
  int no = 0;
  for (int round = 0; round < 2000; ++round) {
    std::vector<Points> large{star(random, {0, 0}, 1, 8 + round % 150)};
    if (round % 4 == 0) large.push_back(star(random, {0, 0}, 0.4, 7));
    const Point centre{3 * unit(random) - 1.5, 3 * unit(random) - 1.5};
    const std::vector<Points> small{star(random, centre, 0.5 * unit(random), 3 + round % 7)};
    const double radius = round % 3 == 0 ? 0.3 * unit(random) : 0;
    const Verdict verdict = meet(polygon(large), polygon(small), radius);
    const bool truth = distance_between(large, small) <= radius;
    ASSERT_NE(verdict, truth ? Verdict::kNo : Verdict::kYes) << round;
    ASSERT_TRUE(verdict != Verdict::kMaybe || large.size() > 1) << round;
    yes += verdict == Verdict::kYes;
    no += verdict == Verdict::kNo;
  }
  EXPECT_GT(yes, 600);
  EXPECT_GT(no, 600);
}

TEST(ShapeOperand, LeavesWhatTouchesOrIsDisputedInDoubt) {
  const Bytes square = polygon({corners(0, 0, 4, 4)});
  EXPECT_EQ(meet(square, point(4, 2)), Verdict::kMaybe);
  EXPECT_EQ(meet(square, point(7, 2), 3), Verdict::kMaybe);
  EXPECT_EQ(meet(square, line({{4, 4}, {5, 9}})), Verdict::kMaybe);
  EXPECT_EQ(meet(square, line({{-1, 2}, {9, 2}})), Verdict::kYes);
  const Bytes stray_hole = polygon({corners(0, 0, 4, 4), corners(6, 0, 9, 4)});
  EXPECT_EQ(meet(stray_hole, point(7, 2)), Verdict::kMaybe);
  EXPECT_EQ(meet(stray_hole, point(5.9, 2), 0.5), Verdict::kMaybe);
  EXPECT_EQ(meet(collection({square, polygon({corners(1, 1, 5, 5)})}), point(2, 2)), Verdict::kYes);
}

TEST(ShapeOperand, EnclosesOnlyWhatIsClearOfHolesAndEdges) {
  const Bytes frame = polygon({corners(0, 0, 9, 9), corners(4, 4, 5, 5)});
  EXPECT_EQ(enclose(frame, line({{1, 1}, {8, 2}})), Verdict::kYes);
  EXPECT_EQ(enclose(frame, line({{1, 1}, {10, 2}})), Verdict::kNo);
  EXPECT_EQ(enclose(frame, point(4.5, 4.5)), Verdict::kNo);
  EXPECT_EQ(enclose(frame, line({{0, 1}, {8, 2}})), Verdict::kMaybe);
  EXPECT_NE(enclose(frame, line({{1, 4.5}, {8, 4.5}})), Verdict::kYes);
  EXPECT_NE(enclose(frame, polygon({corners(1, 1, 8, 8)})), Verdict::kYes);
}

// The edge from 40 west to 40 east at 50 north bulges to atan(tan 50 / cos 40), or 57.27 north.
TEST(ShapeOperand, GeographiesFollowGreatCircles) {
  const Bytes edge = line({{-40, 50}, {40, 50}});
  EXPECT_EQ(meet(edge, line({{0, 49}, {0, 57.2}}), 0, kEarth), Verdict::kNo);
  EXPECT_EQ(meet(edge, line({{0, 49}, {0, 57.3}}), 0, kEarth), Verdict::kYes);
  EXPECT_EQ(meet(edge, point(0, 58.27), 125e3, kEarth), Verdict::kYes);
  EXPECT_EQ(meet(edge, point(0, 58.27), 85e3, kEarth), Verdict::kNo);
  EXPECT_EQ(meet(edge, point(90, -50), 1e6, kEarth), Verdict::kNo);
}

TEST(ShapeOperand, DropsEmptyMembersAndTheMiddleOfAnAntipodalEdge) {
  const Bytes edge = line({{1, 2}, {3, 4}});
  Read nested(collection({line({}), collection({edge, polygon({})}), point(5, 6)}));
  EXPECT_TRUE(std::ranges::equal(nested.operand.tidy(), value(collection({edge, point(5, 6)}))));
  EXPECT_EQ(nested.operand.members(), (std::vector{value(edge), value(point(5, 6))}));
  EXPECT_TRUE(Read(edge).operand.is_tidy());

  Read antipodal(line({{0, 90}, {0, -90}}), kGeography);
  EXPECT_EQ(antipodal.operand.members(),
            (std::vector{value(point(0, 90), kGeography), value(point(0, -90), kGeography)}));
}

}  // namespace
}  // namespace fast::shape::test
