// The version of this program, of its protocol between servers, and of the formats that it stores.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/status.h"

namespace past {

std::string_view ProgramVersion();

// Raise it whenever coordinator.proto, peer.proto or shard.proto change so that an earlier server would misread them.
constexpr uint32_t kProtocolVersion = 2;

// FAILED_PRECONDITION unless the two protocol versions are equal. A server of version 1 sends none, which reads as 0.
Status CheckProtocols(uint32_t of_worker, uint32_t of_coordinator);

// The oldest format that can be read. A store in an old format is migrated when it is opened.
constexpr uint32_t kFirstFormat = 1;

// The range of formats that a program supports. One number covers everything that servers store. A cluster uses one
// format at a time, and a release writes no later format until `cluster upgrade` has been run.
struct Formats {
  uint32_t oldest = 2;
  uint32_t newest = 2;

  // FAILED_PRECONDITION unless the format is in the range. In the message, `what` names the data and `who` the program.
  Status Check(uint32_t format, std::string_view what, std::string_view who = "this program") const;
};

}  // namespace past
