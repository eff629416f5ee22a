// Cars that queue at signals, and the cameras that see them.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "support/edges.h"

namespace past {

// Cameras are named by a letter, and stand 400 m apart. All roads are one-way. Times are in seconds from `start`.
//
//           p   n
//           |   |
//       w - a - b - c - e
//               |
//               s
struct Town {
  struct Route {
    std::string cameras;
    int cars_per_h = 0;
  };

  std::vector<Edge> Drive(int seconds) const;

  uint64_t seed = 1;
  Micros start = kNewYear;
  std::vector<Route> routes = {{"wabce", 400}, {"wap", 200}, {"wabs", 100}, {"nbs", 400}, {"nbce", 100}};
  int parking_percent = 0;  // At each camera. A third of those drive on after some minutes.
  int missed_percent = 0;

  // The seconds between two cars that leave a link, such as "ab", at green.
  std::function<int(std::string_view link, int second)> headway_s = [](std::string_view, int) { return 2; };
};

constexpr int kNever = 1'000'000;

}  // namespace past
