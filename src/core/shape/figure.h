// A Figure is a plain shape in a plane, at full precision, with a tree of boxes over its edges.
//
// It answers where the geometry leaves no room for doubt. `margin` is how near to an edge, or to
// the end of a Band, is too near to tell; it must be far above the rounding of a coordinate.
// Polygons may be invalid. The parts of a shape may overlap, and it is their union. Where PostGIS's
// rules for what is inside one part disagree, as they do for a hole outside its shell, so that
// there is no true answer, the verdict is kMaybe.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/shape/edge.h"
#include "core/shape/outline.h"
#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape {

class Figure {
 public:
  enum class Side : std::uint8_t { kOutside, kInside, kDisputed };

  // Takes the paths of a plain Shape, and the vertices of all of them in order.
  void assign(std::span<const Path> paths, std::span<const Point> vertices);

  const Box& bounds() const { return boxes_.back(); }
  bool has_rings() const { return has_rings_; }
  bool has_holes() const { return has_holes_; }

  // Right for a point that is clear of every edge.
  Side side_of(Point p) const { return locate(p).side; }
  // The distance to the nearest edge or point, or the limit if that is less.
  double clearance(Point p, double limit) const;

  // Overwrites `edges` with all that come within a distance of the point. Fails if there are more
  // than `most`, or if they are of several paths and the figure has rings.
  bool edges_near(Point p, double distance, std::size_t most, std::vector<Edge>& edges) const;

  // Whether the other is within the reach of this one. It is quicker if this is the larger.
  Verdict meets(Point p, const Band& reach, double margin) const;
  Verdict meets(const Figure& other, const Band& reach, double margin) const;

  // kYes: all of the other is in the interior. kNo: some of it is outside.
  Verdict encloses(const Figure& other, double margin) const;

 private:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  // A path. A point is an edge of no length.
  struct Strand {
    std::uint32_t first;  // Vertex.
    std::uint32_t edges;
    std::uint32_t shell;  // For a hole its shell's strand, and otherwise its own.
    Path::Role role;
    bool holed;  // A ring of a polygon that has holes.
  };
  // A leaf of the tree: a few edges of one strand.
  struct Run {
    std::uint32_t strand;
    std::uint32_t first;
    std::uint32_t edges;
  };
  struct Location {
    Side side = Side::kOutside;
    std::uint32_t hole = kNone;  // A hole that the point is in.
  };

  void build_tree();

  // Calls `visit` in order for each run whose box, like those above it, is `wanted`, until it
  // returns false.
  template <typename Wanted, typename Visit>
  bool search(const Wanted& wanted, const Visit& visit) const;
  template <typename Wanted, typename Visit>
  bool search(std::size_t level, std::size_t node, const Wanted& wanted, const Visit& visit) const;

  Location locate(Point p) const;
  Verdict meets_starts(const Figure& other, const Band& reach, double margin) const;
  Verdict meets_edges(const Figure& other, const Band& reach, double margin) const;
  bool holds_vertex_of(const Figure& other, double margin) const;

  std::vector<Point> vertices_;
  std::vector<Strand> strands_;
  std::vector<Run> runs_;
  std::vector<Box> boxes_;           // The runs', then each higher level's, up to the root.
  std::vector<std::size_t> levels_;  // Where each starts in boxes_, and where the last ends.
  bool has_holes_ = false;
  bool has_rings_ = false;
};

}  // namespace fast::shape
