#include "fuzz/targets.h"

#include <array>
#include <cstdlib>

#include <fmt/core.h>

namespace past {

std::span<const FuzzTarget> FuzzTargets() {
  static const std::array all = {FileTarget(),    ValueTarget(),    BlockTarget(),
                                 RecordTarget(),  RequestTarget(),  PeerRequestTarget(),
                                 NetworkTarget(), RoadFileTarget(), SeriesTarget()};
  return all;
}

void Insist(bool condition, std::string_view promise) {
  if (condition) return;
  fmt::print(stderr, "broken: {}\n", promise);
  std::abort();
}

}  // namespace past
