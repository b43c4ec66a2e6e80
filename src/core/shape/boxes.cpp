#include "core/shape/boxes.h"

#include <numeric>
#include <span>

namespace fast::shape {
namespace {

// A group is cut in two only if the halves cover less than this share of its area.
constexpr double kWorthwhileShare = 0.7;
// Boxes count as this much of their group's size thicker, so that points in a row have an area.
constexpr double kThickness = 1e-3;

// Parts are scattered if a few covers have this many times their area.
constexpr double kScattered = 16;

// Boxes that share a cover, and the best way to part them.
struct Group {
  std::span<Box> members;
  Box cover;
  std::size_t cut = 0;  // The size of the first half.
  double saving = 0;    // Zero if no cut is worthwhile.
};

void sort_along(std::span<Box> boxes, bool x_axis) {
  std::ranges::stable_sort(boxes, {}, [x_axis](const Box& box) {
    return x_axis ? box.xmin + box.xmax : box.ymin + box.ymax;
  });
}

// Tries every cut of the members in their present order. Returns whether one is the best so far.
bool improve_cut(Group& group) {
  const double thickness = kThickness * (width(group.cover) + height(group.cover));
  const auto area = [&](const Box& b) { return (width(b) + thickness) * (height(b) + thickness); };
  const double whole = area(group.cover);

  std::vector<Box> tails(group.members.size());
  std::partial_sum(group.members.rbegin(), group.members.rend(), tails.rbegin(), joined);
  bool improved = false;
  Box head = kNowhere;
  for (std::size_t cut = 1; cut < group.members.size(); ++cut) {
    head = joined(head, group.members[cut - 1]);
    const double halves = area(head) + area(tails[cut]);
    if (halves < kWorthwhileShare * whole && whole - halves > group.saving) {
      group.cut = cut;
      group.saving = whole - halves;
      improved = true;
    }
  }
  return improved;
}

// Leaves the members in the order of their best cut.
Group make_group(std::span<Box> members) {
  Group group{members, std::accumulate(members.begin(), members.end(), kNowhere, joined)};
  sort_along(members, true);
  improve_cut(group);
  const std::vector<Box> by_x(members.begin(), members.end());
  sort_along(members, false);
  if (!improve_cut(group)) std::ranges::copy(by_x, members.begin());
  return group;
}

double area_of(std::span<const Box> boxes) {
  double area = 0;
  for (const Box& box : boxes) area += width(box) * height(box);
  return area;
}

// Covers the members with at most so many boxes. Among many scattered parts no one cut saves much,
// so this cuts without asking.
void halve(std::span<Box> members, std::size_t most, std::vector<Box>& covers) {
  const Box cover = std::accumulate(members.begin(), members.end(), kNowhere, joined);
  if (most == 1 || members.size() == 1 ||
      kWorthwhileShare * area_of({&cover, 1}) <= area_of(members)) {
    covers.push_back(cover);
    return;
  }
  sort_along(members, width(cover) >= height(cover));
  halve(members.first(members.size() / 2), most / 2, covers);
  halve(members.subspan(members.size() / 2), most - most / 2, covers);
}

}  // namespace

void cluster(std::vector<Box>& boxes) {
  if (boxes.size() <= 1) return;
  std::vector<Group> groups{make_group(boxes)};
  while (groups.size() < kFewParts) {
    Group& best = *std::ranges::max_element(groups, {}, &Group::saving);
    if (best.saving == 0) break;
    const Group second = make_group(best.members.subspan(best.cut));
    best = make_group(best.members.first(best.cut));
    groups.push_back(second);
  }
  std::vector<Box> covers(groups.size());
  std::ranges::transform(groups, covers.begin(), &Group::cover);
  if (boxes.size() > kFewParts && area_of(covers) > kScattered * area_of(boxes)) {
    covers.clear();
    halve(boxes, kMaxParts, covers);
  }
  boxes = std::move(covers);
}

}  // namespace fast::shape
