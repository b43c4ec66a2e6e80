#include "core/shape/operand.h"

#include <algorithm>
#include <array>

#include "core/shape/boxes.h"
#include "core/shape/outline.h"
#include "core/shape/plane.h"
#include "core/shape/sphere.h"
#include "core/shape/spheroid.h"

namespace fast::shape {
namespace {

template <typename... Words>
void append_words(std::vector<std::byte>& body, Words... words) {
  const std::array<std::uint32_t, sizeof...(words)> all{static_cast<std::uint32_t>(words)...};
  append(body, &all);
}

// PostGIS refuses such an edge when it makes a geography's box, and only this shape has no box.
bool is_antipodal_edge(const Shape& shape) {
  if (shape.paths.size() != 1 || shape.paths[0].size != 2) return false;
  const Path& edge = shape.paths[0];
  const auto [x, y, z] = plus(sphere::to_vector(edge[0]), sphere::to_vector(edge[1]));
  return std::max({std::abs(x), std::abs(y), std::abs(z)}) <= 5e-14;  // Its FP_TOLERANCE.
}

}  // namespace

void Operand::assign(Bytes serialized) {
  original_ = serialized;
  tidy_.clear();
  members_.clear();
  charted_ = covered_ = false;
  read(serialized);
  make_tidy();
  if (!is_tidy()) read(tidy_);
}

void Operand::read(Bytes serialized) {
  shape_ = Serialized(serialized)
               .as_shape()
               .value_or(Shape{.paths = {}, .plain = false, .entangled = true});
  vertices_ = 0;
  for (const Path& path : shape_.paths) vertices_ += path.size;
}

void Operand::make_tidy() {
  const Serialized value(original_);
  std::vector<std::byte> body;
  if (value.is_geodetic() && is_antipodal_edge(shape_)) {
    const Path& edge = shape_.paths[0];
    append_words(body, kMultiPoint, 2);
    for (const std::byte* end : {edge.vertices, edge.vertices + edge.stride}) {
      append_words(body, kPoint, 1);
      append(body, end, edge.stride);
    }
  } else if (shape_.has_empty_member && !shape_.paths.empty() && value.type() != kPolygon &&
             (value.is_geodetic() || !shape_.entangled)) {
    const std::vector<Bytes> members = value.members();
    append_words(body, value.type(), members.size());
    for (const Bytes member : members) append(body, member.data(), member.size());
  } else {
    return;
  }
  tidy_ = value.with_body(body);
}

bool Operand::has_guessed_inside() const {
  return Serialized(tidy()).is_geodetic() && !shape_.entangled &&
         std::ranges::any_of(shape_.paths, &Path::is_ring) && sphere::to_vectors(shape_).empty();
}

const std::vector<std::vector<std::byte>>& Operand::members() {
  if (members_.empty() && !shape_.entangled) {
    const Serialized value(tidy());
    std::vector<std::vector<std::byte>> members;
    for (const Bytes body : value.members()) members.push_back(value.with_body(body));
    members_ = std::move(members);
  }
  return members_;
}

std::vector<std::byte> Operand::whole_plane() const {
  constexpr double kFar = 1e300;
  const Serialized value(tidy());
  std::vector<std::byte> body;
  append_words(body, kPolygon, 1, 5, 0);
  for (const Point corner : {Point{-1, -1}, {1, -1}, {1, 1}, {-1, 1}, {-1, -1}}) {
    const std::array<double, 4> vertex{corner.x * kFar, corner.y * kFar, 0, 0};
    append(body, vertex.data(), value.stride() / sizeof(double));
  }
  return value.with_body(body);
}

Chart& Operand::chart() {
  if (!charted_) chart_.assign(shape_, Serialized(tidy()).is_geodetic());
  charted_ = true;
  return chart_;
}

const std::vector<Probe>& Operand::cover(const Surface& surface) {
  if (!covered_) read_place_within(tidy(), surface, 0, cover_);
  covered_ = true;
  return cover_.probes;
}

bool Operand::is_apart(Operand& other, const Surface& surface, double distance) {
  const std::vector<Box> reached = cover_around(cover(surface), surface, distance);
  return std::ranges::none_of(other.cover(surface), [&](const Probe& probe) {
    return std::ranges::any_of(reached, [&](const Box& box) { return touches(box, probe.outer); });
  });
}

Verdict Operand::meets(Operand& other, const Surface& surface, double distance, bool boxes_only) {
  const sphere::Spheroid spheroid(surface);
  Verdict verdict = Verdict::kMaybe;
  if (!boxes_only && (!surface.geography || distance == 0 || spheroid.is_round())) {
    const Band reach = surface.geography ? spheroid.angles(distance) : Band{distance, distance};
    verdict = vertices_ >= other.vertices_ ? chart().meets(other.chart(), reach)
                                           : other.chart().meets(chart(), reach);
  }
  return verdict == Verdict::kMaybe && is_apart(other, surface, distance) ? Verdict::kNo : verdict;
}

Verdict Operand::encloses(Operand& other) {
  const Verdict verdict = chart().encloses(other.chart());
  return verdict == Verdict::kMaybe && is_apart(other, {}, 0) ? Verdict::kNo : verdict;
}

}  // namespace fast::shape
