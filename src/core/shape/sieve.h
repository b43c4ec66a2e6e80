// A Sieve settles the index's entries against a post that has an extent, or a distance around it.
//
// Entries come in groups that lie close together. Most groups are well inside the post or well
// outside it, and are settled whole. The others are tested against the few edges that pass by.
//
// Distances are in a geometry's units, or are angles on the sphere. All verdicts are true ones.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "core/shape/chart.h"
#include "core/shape/postgis.h"
#include "core/shape/shape.h"

namespace fast::shape {

class Sieve {
 public:
  // Does little until the first test. The post's bytes must last until the last. `distance` is as
  // read_place_within() takes it, or zero.
  void assign(std::span<const std::byte> serialized, const Surface& surface, double distance);

  const Surface& surface() const { return surface_; }
  // The distance, for circles whose own radius plays no part.
  const Band& reach() const { return reach_; }

  // Whether the post is within a reach of a point, if that is alike for all within `error` of the
  // box.
  Verdict focus(const Box& box, double error, const Band& reach);
  // After kMaybe, test_circle() for many in that box at once. It may leave more in doubt, and
  // spoils the group.
  Verdicts test_circles(Group& group, double error) {
    return is_ready() ? chart_.meets(group, error) : Verdicts{};
  }

  // The box has been rounded outward to floats. kNo: all of it is beyond the distance. kYes: a
  // point or rectangle that was rounded to it is within the distance.
  Verdict test_box(const Box& box);

  // Whether the post is within a radius of a point that lies within `error` of the centre.
  Verdict test_circle(Point centre, double error, const Band& radius);

  // Whether the shape that has this outline is within the distance, whatever its own radius.
  Verdict test_outline(std::span<const std::byte> outline);

 private:
  enum class State : std::uint8_t { kUnread, kReady, kUseless };

  bool is_ready() { return state_ == State::kReady || (state_ == State::kUnread && prepare()); }
  bool prepare();

  std::span<const std::byte> serialized_;
  Surface surface_;
  Band reach_;
  State state_ = State::kUseless;
  Chart chart_;
  Place bare_;  // The post without the distance. It has no probes until it is needed.
};

}  // namespace fast::shape
