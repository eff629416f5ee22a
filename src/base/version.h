// Which program this is, and which formats it knows.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/status.h"

namespace past {

std::string_view ProgramVersion();

// One number stands for all that nodes store and send to each other. A cluster is in one format at a time, and a
// release writes nothing of a later one until `cluster upgrade` has moved it there.
struct Formats {
  uint32_t oldest = 1;
  uint32_t newest = 1;

  // FAILED_PRECONDITION unless the format is among these. `what` has the format, and `who` is the program.
  Status Check(uint32_t format, std::string_view what, std::string_view who = "this program") const;
};

}  // namespace past
