// The version of this program, of its protocol between servers, and of the formats that it stores.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/status.h"

namespace past {

std::string_view ProgramVersion();

// Raise it whenever coordinator.proto, peer.proto or shard.proto change so that an earlier server would misread them.
constexpr uint32_t kProtocolVersion = 2;

// FAILED_PRECONDITION unless the two are the same. A server that names none, which gives 0, speaks version 1.
Status CheckProtocols(uint32_t of_worker, uint32_t of_coordinator);

// What is stored in any format from this one on can be read: a store is migrated when it is opened.
constexpr uint32_t kFirstFormat = 1;

// One number stands for the formats of all that servers store. A cluster is in one format at a time, and a
// release writes nothing of a later one until `cluster upgrade` has moved it there.
struct Formats {
  uint32_t oldest = 2;
  uint32_t newest = 2;

  // FAILED_PRECONDITION unless the format is among these. `what` has the format, and `who` is the program.
  Status Check(uint32_t format, std::string_view what, std::string_view who = "this program") const;
};

}  // namespace past
