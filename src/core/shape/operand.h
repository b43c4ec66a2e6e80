// One of the two shapes of a PostGIS predicate, read once for many calls.
//
// The verdicts here agree with those of the index's boxes and outlines, and settle more. For what
// they leave in doubt, an Operand has the forms of the shape that PostGIS can be trusted with.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "core/shape/chart.h"
#include "core/shape/postgis.h"
#include "core/shape/serialized.h"
#include "core/shape/shape.h"

namespace fast::shape {

class Operand {
 public:
  using Bytes = std::span<const std::byte>;

  // The bytes must last until the next call of this.
  void assign(Bytes serialized);

  // The same points without empty members. PostGIS's tree of a multipolygon's rings reads past its
  // end for them, and its distance between geographies fails. An edge between antipodes has no
  // course, and PostGIS either fails on it or finds it everywhere, so only its ends are kept.
  Bytes tidy() const { return tidy_.empty() ? original_ : Bytes(tidy_); }
  bool is_tidy() const { return tidy_.empty(); }

  // The rest is about the tidy value.
  std::uint32_t type() const { return Serialized(tidy()).type(); }
  const Shape& shape() const { return shape_; }
  std::size_t vertices() const { return vertices_; }
  // A geography polygon that is on both sides of the equator and of the planes through 0° and 90°.
  bool has_guessed_inside() const;

  // The points, lines and polygons in it, as values of their own. None if the shape is entangled.
  const std::vector<std::vector<std::byte>>& members();
  // A geometry of the same SRID: a rectangle around everything.
  std::vector<std::byte> whole_plane() const;

  // Whether ST_DWithin holds, on the sphere and on the spheroid alike. The distance is finite and
  // not negative. With `boxes_only`, the answer is not kYes.
  Verdict meets(Operand& other, const Surface& surface, double distance, bool boxes_only);
  // For geometries. kYes: ST_ContainsProperly holds. kNo: not even ST_Covers does.
  Verdict encloses(Operand& other);

 private:
  void read(Bytes serialized);
  void make_tidy();
  Chart& chart();
  const std::vector<Probe>& cover(const Surface& surface);
  bool is_apart(Operand& other, const Surface& surface, double distance);

  Bytes original_;
  std::vector<std::byte> tidy_;  // Empty if the original is.
  Shape shape_;
  std::size_t vertices_ = 0;

  // Made when first needed.
  bool charted_ = false;
  Chart chart_;
  bool covered_ = false;
  Place cover_;
  std::vector<std::vector<std::byte>> members_;
};

}  // namespace fast::shape
