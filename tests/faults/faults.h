// What the hunt does to a cluster.
#pragma once

#include <span>

#include "faults/stage.h"
#include "faults/traffic.h"

namespace past {

struct Scene {
  Stage& stage;
  Traffic& traffic;
  Dice dice;  // This fault's own, so that the next does not depend on how much it draws.
  Duration lease;
};

// Each sets in, lasts a while, and is undone.
struct Fault {
  std::string_view name;
  void (*run)(Scene&) = nullptr;
};

std::span<const Fault> AllFaults();

}  // namespace past
