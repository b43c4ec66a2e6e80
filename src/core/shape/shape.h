// What the index knows of space: a subscription's Region and a post's Place.
//
// The index finds candidates by boxes. A Region says how far its boxes can be believed, and may
// carry an outline that settles most of the rest. Whatever stays in doubt is left to the caller,
// who has the real shapes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace fast {

// An answer in three-valued logic, ordered so that AND is the minimum and OR the maximum.
enum class Verdict : std::uint8_t { kNo, kMaybe, kYes };

// A closed rectangle. Edges may be infinite, never NaN.
struct Box {
  double xmin;
  double ymin;
  double xmax;
  double ymax;
};

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr Box kEverywhere{-kInfinity, -kInfinity, kInfinity, kInfinity};
inline constexpr Box kNowhere{kInfinity, kInfinity, -kInfinity, -kInfinity};

// The most boxes in a Region, and the most probes in a Place.
inline constexpr std::size_t kMaxParts = 256;
// Only a shape of small, scattered parts gets more than these.
inline constexpr std::size_t kFewParts = 16;

// What it proves that a post touches one of a region's boxes.
enum class Fit : std::uint8_t {
  kExact,     // A match: the region is the union of its boxes. A geography is a point in its box.
  kOutlined,  // Ask test_outline().
  kLoose,     // Nothing: ask the caller.
};

struct Region {
  // Every post that the region matches has a probe that touches one of these. None: no post does.
  std::vector<Box> boxes;
  Fit fit = Fit::kExact;
  // For Fit::kOutlined. Copied into shared memory as it is, at an 8-byte boundary.
  std::vector<std::byte> outline;

  // Makes this the plain rectangle of the paper.
  void assign(const Box& box) {
    boxes.assign(1, box);
    fit = Fit::kExact;
    outline.clear();
  }
};

// One part of a post.
struct Probe {
  Box outer;  // Covers the part.
  Box inner;  // Lies wholly within the part, if only one vertex of it; or kNowhere.
};

struct Vector3 {
  double x;
  double y;
  double z;
};

// What outlines are tested against: one point of a post, and how far the rest may lie from it.
struct Spot {
  enum class Kind : std::uint8_t { kUnknown, kPlanar, kGeographic };

  Kind kind = Kind::kUnknown;
  // For Kind::kPlanar. A point's reach is zero.
  double x = 0;
  double y = 0;
  double reach = 0;
  // For Kind::kGeographic, which is always a point.
  Vector3 on_sphere{};    // A unit vector.
  Vector3 on_spheroid{};  // From the centre, in semi-major axes. NaN if the axes are not known.
};

struct Place {
  std::vector<Probe> probes;  // None: the post matches nothing.
  Spot spot;

  // Makes this a point or a rectangle.
  void assign(const Box& box) {
    probes.resize(1);
    probes[0].outer = probes[0].inner = box;
    spot.kind = Spot::Kind::kPlanar;
    spot.x = box.xmin;
    spot.y = box.ymin;
    spot.reach = (box.xmax - box.xmin) + (box.ymax - box.ymin);
  }
};

// Whether the region that has this outline matches the post. kNo and kYes are certain.
Verdict test_outline(std::span<const std::byte> outline, const Place& place);

}  // namespace fast
