#include "api/collapsed.h"

#include <algorithm>

#include "api/workspace.h"
#include "core/shape/collapsed.h"

FastStatus fast_part_collapsed(FastBytes serialized, char* buffer, FastBytes* sound,
                               FastBytes* collapsed) {
  return fast::api::guarded([&] {
    const fast::shape::Parted parted = fast::shape::part_collapsed(fast::api::span_of(serialized));
    std::ranges::copy(parted.collapsed,
                      std::ranges::copy(parted.sound, reinterpret_cast<std::byte*>(buffer)).out);
    *sound = {buffer, parted.sound.size()};
    *collapsed = {buffer + sound->length, parted.collapsed.size()};
    return FAST_OK;
  });
}
