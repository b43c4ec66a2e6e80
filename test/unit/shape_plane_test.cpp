// Geometries: rectangles, circles, sketches against brute force, and the grouping of parts.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include "shape_builder.h"
#include "shape_model.h"

namespace fast::shape::test {
namespace {

TEST(ShapePlane, RectanglesAreExactUnlessTinyOrHuge) {
  EXPECT_EQ(region_of(polygon({corners(0.1, 0.1, 0.3, 0.3)})).fit, Fit::kExact);
  EXPECT_EQ(region_of(polygon({corners(3, 1, 0, 4)})).fit, Fit::kExact);
  for (const Points& ring : {corners(0, 0, 1, 1e-13), corners(0, 0, 0, 1), corners(0, 0, 1e200, 1),
                             Points{{0, 0}, {1, 1}, {1, 0}, {0, 1}}}) {
    const Region region = region_of(polygon({ring}));
    EXPECT_NE(region.fit, Fit::kExact);
    EXPECT_EQ(judge(region, point(0, 0)), Verdict::kMaybe);
  }
}

TEST(ShapePlane, APostIsKnownByItsVerticesNotItsBox) {
  const Bytes diagonal = line({{0, 0}, {10, 10}});
  EXPECT_EQ(judge(region_of(polygon({corners(-1, -1, 1, 1)})), diagonal), Verdict::kYes);
  EXPECT_EQ(judge(region_of(polygon({corners(8, 0, 9, 1)})), diagonal), Verdict::kMaybe);
}

TEST(ShapePlane, HolesAreOutside) {
  const Region region = region_of(polygon({corners(0, 0, 10, 10), corners(4, 4, 6, 6)}));
  EXPECT_EQ(judge(region, point(2, 2)), Verdict::kYes);
  EXPECT_EQ(judge(region, point(5, 5)), Verdict::kNo);
  EXPECT_EQ(judge(region, point(4, 5)), Verdict::kMaybe);
  EXPECT_EQ(judge(region, line({{4.8, 5}, {5.2, 5}})), Verdict::kNo);
  EXPECT_EQ(judge(region, line({{5, 5}, {8, 5}})), Verdict::kMaybe);
}

TEST(ShapePlane, InvalidPolygonsAreInDoubtWherePostgisRulesDiffer) {
  const Points square = corners(0, 0, 10, 10);
  Points twice = square;
  twice.insert(twice.end(), square.begin(), square.end());
  EXPECT_EQ(judge(region_of(polygon({twice})), point(5, 5)), Verdict::kMaybe);
  const Bytes overlapping = collection({polygon({square}), polygon({corners(4, 4, 12, 12)})});
  EXPECT_EQ(judge(region_of(overlapping), point(5, 5)), Verdict::kMaybe);
  const Bytes stray_hole = polygon({square, corners(20, 0, 30, 10)});
  EXPECT_EQ(judge(region_of(stray_hole), point(25, 5)), Verdict::kMaybe);
  EXPECT_EQ(judge(region_of(stray_hole, kPlane, 2), point(19, 5)), Verdict::kMaybe);
}

TEST(ShapePlane, CirclesLeaveAThinRingInDoubt) {
  const Region region = region_of(point(100, 200), kPlane, 5);
  EXPECT_EQ(judge(region, point(103, 203.9999)), Verdict::kYes);
  EXPECT_EQ(judge(region, point(103, 204)), Verdict::kMaybe);
  EXPECT_EQ(judge(region, point(103, 204.0001)), Verdict::kNo);
  EXPECT_EQ(judge(region, line({{104, 204}, {96, 196}})), Verdict::kMaybe);
}

TEST(ShapePlane, OddRadii) {
  EXPECT_EQ(judge(region_of(point(1, 1), kPlane, 0), point(1, 1)), Verdict::kMaybe);
  EXPECT_EQ(judge(region_of(point(1, 1), kPlane, kInfinity), point(1e300, 0)), Verdict::kMaybe);
  EXPECT_EQ(judge(region_of(point(1, 1), kPlane, std::nan("")), point(1, 1)), Verdict::kMaybe);
  Region region;
  EXPECT_EQ(read_region(value(point(1, 1)), kPlane, -1, region), ShapeFault::kNegativeRadius);
}

TEST(ShapePlane, SketchesAgreeWithBruteForceAndSettleMostPosts) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> offset(-1, 1);
  for (const int vertices : {5, 16, 17, 33, 60, 200, 1000}) {
    for (const double size : {1e-4, 1.0, 1e6}) {
      for (const double radius : {0.0, size / 10}) {
        const Point centre{offset(random) * 100, offset(random) * 100};
        const std::vector rings{star(random, centre, size, vertices),
                                star(random, centre, size / 4, 7)};
        const Region region =
            region_of(polygon(rings), kPlane, radius > 0 ? std::optional(radius) : std::nullopt);
        int doubtful = 0;
        for (int i = 0; i < 300; ++i) {
          const Point p{centre.x + offset(random) * size, centre.y + offset(random) * size};
          const Verdict verdict = judge(region, point(p.x, p.y));
          doubtful += verdict == Verdict::kMaybe;
          ASSERT_NE(verdict, distance_to(rings, p) <= radius ? Verdict::kNo : Verdict::kYes);
        }
        EXPECT_LT(doubtful, vertices == 60 || vertices == 200 ? 60 : 6);
      }
    }
  }
}

TEST(ShapePlane, OutlinesAreSmall) {
  std::mt19937 random(2);
  EXPECT_EQ(region_of(point(0, 0), kPlane, 1).outline.size(), 24U);
  for (int vertices = 10; vertices <= 200; ++vertices) {
    EXPECT_LT(region_of(polygon({star(random, {0, 0}, 1, vertices)})).outline.size(), 480U);
  }
}

TEST(ShapePlane, FarFlungPartsGetTheirOwnBoxes) {
  const Region region =
      region_of(collection({polygon({corners(0, 40, 8, 50)}), polygon({corners(8.5, 41, 9, 43)}),
                            polygon({corners(-150, -18, -149, -17)}), point(166, -22)}));
  EXPECT_EQ(region.boxes.size(), 3U);
  EXPECT_EQ(judge(region, point(-149.5, -17.5)), Verdict::kYes);
}

TEST(ShapePlane, AFewBoxesCoverAnyNumberOfParts) {
  std::mt19937 random(3);
  std::lognormal_distribution<double> coordinate(0, 1);
  std::vector<Bytes> parts(500);
  for (Bytes& part : parts) {
    const double x = coordinate(random);
    part = point(x, -x);
  }
  const Region region = region_of(collection(parts));
  EXPECT_EQ(region.boxes.size(), kMaxParts);
  for (const Bytes& part : parts) {
    EXPECT_EQ(judge(region, part), Verdict::kMaybe);
    EXPECT_NE(judge(region_of(part), collection(parts)), Verdict::kNo);
  }
}

}  // namespace
}  // namespace fast::shape::test
