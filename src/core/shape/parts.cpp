// After the Header come the Parts in order of their west edges, and then their outlines.
#include "core/shape/parts.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "core/float_box.h"
#include "core/shape/boxes.h"
#include "core/shape/outline.h"

namespace fast::shape {
namespace {

struct Header {
  OutlineKind kind = OutlineKind::kParts;
  std::array<std::uint8_t, 3> padding{};
  std::uint32_t parts;
  double widest;
};

struct Part {
  FloatBox box;
  std::uint32_t offset;  // Of its outline.
  std::uint32_t bytes : 31;
  std::uint32_t is_box : 1;  // Fit::kExact, and so without an outline.
};

Verdict test_part(const Part& part, std::span<const std::byte> outline, const Place& place) {
  if (part.is_box == 0) return test_outline(outline.subspan(part.offset, part.bytes), place);
  const FloatBox inner = FloatBox::within(place.probes[0].inner);
  const FloatBox& box = part.box;
  const bool is_deep = box.xmin < inner.xmax && box.ymin < inner.ymax && box.xmax > inner.xmin &&
                       box.ymax > inner.ymin;
  return is_deep ? Verdict::kYes : Verdict::kMaybe;
}

}  // namespace

void outline_parts(std::span<const std::byte> serialized, const Surface& surface,
                   std::optional<double> radius, Region& region) {
  if (region.fit != Fit::kOutlined || region.boxes.size() <= kFewParts) return;
  const Serialized value(serialized);
  const auto members = value.members();
  const std::size_t start = sizeof(Header) + members.size() * sizeof(Part);
  Header header{.parts = static_cast<std::uint32_t>(members.size()), .widest = 0};
  std::vector<Part> parts;
  std::vector<std::byte> outlines;
  Region own;
  for (const auto body : members) {
    read_region(value.with_body(body), surface, radius, own);
    if (own.boxes.empty()) return;
    const FloatBox box =
        FloatBox::around(std::accumulate(own.boxes.begin(), own.boxes.end(), kNowhere, joined));
    header.widest = std::max(header.widest, (double{box.xmax} - box.xmin) * 1.001);
    parts.push_back({box, static_cast<std::uint32_t>(start + outlines.size()),
                     static_cast<std::uint32_t>(own.outline.size()),
                     own.fit == Fit::kExact && own.boxes.size() == 1});
    append(outlines, own.outline.data(), own.outline.size());
  }
  std::ranges::stable_sort(parts, {}, [](const Part& part) { return part.box.xmin; });
  region.outline.clear();
  append(region.outline, &header);
  append(region.outline, parts.data(), parts.size());
  append(region.outline, outlines.data(), outlines.size());
}

// As in a sketch, a post that is in two parts is left to PostGIS.
Verdict test_parts(std::span<const std::byte> outline, const Place& place) {
  if (place.probes.size() != 1) return Verdict::kMaybe;
  const auto header = load<Header>(outline.data());
  const auto part_at = [&](std::size_t i) {
    return load<Part>(outline.data() + sizeof header + i * sizeof(Part));
  };
  const FloatBox post = FloatBox::around(place.probes[0].outer);
  const double west = post.xmin - header.widest;
  std::size_t i = 0;
  for (std::size_t size = header.parts; size > 1; size -= size / 2) {
    if (part_at(i + size / 2).box.xmin < west) i += size / 2;
  }

  Verdict verdict = Verdict::kNo;
  for (; i < header.parts && part_at(i).box.xmin <= post.xmax; ++i) {
    if (!part_at(i).box.touches(post)) continue;
    const Verdict own = test_part(part_at(i), outline, place);
    if (own == Verdict::kNo) continue;
    if (verdict != Verdict::kNo) return Verdict::kMaybe;
    verdict = own;
  }
  return verdict;
}

}  // namespace fast::shape
