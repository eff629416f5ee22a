// Which program this is, and which formats it knows.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/status.h"

namespace past {

std::string_view ProgramVersion();

// What is stored in any format from this one on can be read: a store is migrated when it is opened.
constexpr uint32_t kFirstFormat = 1;

// One number stands for all that nodes store and send to each other. A cluster is in one format at a time, and a
// release writes nothing of a later one until `cluster upgrade` has moved it there.
struct Formats {
  uint32_t oldest = 2;
  uint32_t newest = 2;

  // FAILED_PRECONDITION unless the format is among these. `what` has the format, and `who` is the program.
  Status Check(uint32_t format, std::string_view what, std::string_view who = "this program") const;
};

}  // namespace past
