// After the Header come the Slots of a hash table, the Marks in order of their west edges, and then
// each Part with its outline.
#include "core/shape/parts.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "core/memory/prefetch.h"
#include "core/shape/boxes.h"
#include "core/shape/outline.h"

namespace fast::shape {
namespace {

struct Slot {
  static constexpr unsigned kOffsetBits = 24;

  std::uint32_t offset : kOffsetBits;  // Of a Part. Zero in an empty slot, as the last is.
  std::uint32_t tag : 8;               // The end of its key.
};

struct Mark {
  float west;
  std::uint32_t offset;
};

struct Header {
  OutlineKind kind = OutlineKind::kParts;
  std::uint8_t padding = 0;
  std::uint16_t slots;
  std::uint32_t parts;
  double widest;

  std::size_t home_of(std::uint16_t key) const { return key * (slots - 1U) >> 16; }
  std::size_t marks_offset() const { return sizeof(Header) + slots * sizeof(Slot); }
};

struct Part {
  FloatBox box;
  std::uint32_t bytes : 31;
  std::uint32_t is_box : 1;  // Fit::kExact, and so without an outline.
};

struct Placed {
  FloatBox box;
  std::uint32_t offset;
};

Verdict test_part(const std::byte* bytes, const Place& place) {
  const auto part = load<Part>(bytes);
  if (part.is_box == 0) return test_outline({bytes + sizeof part, part.bytes}, place);
  const FloatBox inner = FloatBox::within(place.probes[0].inner);
  return part.box.overlaps(inner) ? Verdict::kYes : Verdict::kMaybe;
}

// Of the parts that touch no other, as far as they fit.
std::vector<Slot> make_table(const Header& header, std::span<const Placed> parts) {
  std::vector<Slot> slots(header.slots);
  if (slots.size() == 1) return slots;
  std::array<bool, kMaxParts> touched{};
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto [box, offset] = parts[i];
    for (std::size_t j = i + 1; j < parts.size() && parts[j].box.xmin <= box.xmax; ++j) {
      if (parts[j].box.touches(box)) touched[i] = touched[j] = true;
    }
    if (touched[i] || offset >> Slot::kOffsetBits != 0) continue;
    const std::uint16_t key = key_of_part(box);
    std::size_t slot = header.home_of(key);
    while (slots[slot].offset != 0) ++slot;
    if (slot + 1 < slots.size()) slots[slot] = {offset, static_cast<std::uint8_t>(key)};
  }
  return slots;
}

// The first part with the lead's tag, or null.
const std::byte* find_part(const Lead& lead) {
  for (const std::byte* next = lead.next;; next += sizeof(Slot)) {
    const auto slot = load<Slot>(next);
    if (slot.offset == 0) return nullptr;
    if (slot.tag == static_cast<std::uint8_t>(lead.key)) return lead.outline.data() + slot.offset;
  }
}

}  // namespace

void outline_parts(std::span<const std::byte> serialized, const Surface& surface,
                   std::optional<double> radius, Region& region) {
  if (region.fit != Fit::kOutlined || region.boxes.size() <= kFewParts) return;
  const Serialized value(serialized);
  const auto members = value.members();
  const std::size_t count = members.size();
  // With more parts than a region has boxes, a box is no longer one part's.
  Header header{.slots = static_cast<std::uint16_t>(count <= kMaxParts ? 2 * count + 1 : 1),
                .parts = static_cast<std::uint32_t>(count),
                .widest = 0};
  const std::size_t start = header.marks_offset() + count * sizeof(Mark);
  std::vector<Placed> placed;
  std::vector<Box> boxes;
  std::vector<std::byte> parts;
  Region own;
  for (const auto body : members) {
    read_region(value.with_body(body), surface, radius, own);
    if (own.boxes.empty()) return;
    boxes.insert(boxes.end(), own.boxes.begin(), own.boxes.end());
    const FloatBox box =
        FloatBox::around(std::accumulate(own.boxes.begin(), own.boxes.end(), kNowhere, joined));
    header.widest = std::max(header.widest, (double{box.xmax} - box.xmin) * 1.001);
    placed.push_back({box, static_cast<std::uint32_t>(start + parts.size())});
    const Part part{box, static_cast<std::uint32_t>(own.outline.size()),
                    own.fit == Fit::kExact && own.boxes.size() == 1};
    append(parts, &part);
    append(parts, own.outline.data(), own.outline.size());
  }
  std::ranges::stable_sort(placed, {}, [](const Placed& part) { return part.box.xmin; });
  const std::vector<Slot> slots = make_table(header, placed);
  if (boxes.size() <= kMaxParts)
    region.boxes = std::move(boxes);  // Neighbours may have shared one.
  region.outline.clear();
  append(region.outline, &header);
  append(region.outline, slots.data(), slots.size());
  for (const auto& [box, offset] : placed) {
    const Mark mark{box.xmin, offset};
    append(region.outline, &mark);
  }
  append(region.outline, parts.data(), parts.size());
}

// As in a sketch, a post that is in two parts is left to PostGIS.
Verdict test_parts(std::span<const std::byte> outline, const Place& place) {
  if (place.probes.size() != 1) return Verdict::kMaybe;
  const auto header = load<Header>(outline.data());
  const auto mark_at = [&](std::size_t i) {
    return load<Mark>(outline.data() + header.marks_offset() + i * sizeof(Mark));
  };
  const FloatBox post = FloatBox::around(place.probes[0].outer);
  const double west = post.xmin - header.widest;
  std::size_t i = 0;
  for (std::size_t size = header.parts; size > 1; size -= size / 2) {
    if (mark_at(i + size / 2).west < west) i += size / 2;
  }

  Verdict verdict = Verdict::kNo;
  for (; i < header.parts && mark_at(i).west <= post.xmax; ++i) {
    const std::byte* part = outline.data() + mark_at(i).offset;
    if (mark_at(i).west < west || !load<Part>(part).box.touches(post)) continue;
    const Verdict own = test_part(part, place);
    if (own == Verdict::kNo) continue;
    if (verdict != Verdict::kNo) return Verdict::kMaybe;
    verdict = own;
  }
  return verdict;
}

void follow_leads(std::span<Lead> leads, const Place& place) {
  if (leads.empty() || place.probes.size() != 1) return;
  for (Lead& lead : leads) {
    const std::size_t home = load<Header>(lead.outline.data()).home_of(lead.key);
    lead.next = lead.outline.data() + sizeof(Header) + home * sizeof(Slot);
    prefetch(lead.next);
  }
  for (Lead& lead : leads) lead.next = find_part(lead);
  for (const Lead& lead : leads) {
    if (lead.next != nullptr) prefetch(lead.next, kCacheLine + kCacheLine / 2);
  }
  const FloatBox post = FloatBox::around(place.probes[0].outer);
  for (const Lead& lead : leads) {
    if (lead.next == nullptr || !load<Part>(lead.next).box.contains(post)) continue;
    *lead.verdict = test_part(lead.next, place);
  }
}

}  // namespace fast::shape
