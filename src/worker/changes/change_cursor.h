// How far an export of changes has got. It names no worker, so it holds wherever the edges move.
#pragma once

#include <string>

#include "partition/cluster_state.h"

namespace past::worker {

struct ChangeCursor {
  uint64_t graph_id = 0;
  StateVersion version;  // The copy has all that was written or erased before this epoch.
  uint64_t catalogue_version = 0;
  Micros horizon = kFirstTime;
  uint64_t holds = 0;    // A digest of the legal holds.
  uint64_t filters = 0;  // A digest of the export's range and conditions.
};

// The text has only letters, digits, '-' and '_', and begins with a letter.
std::string FormatCursor(const ChangeCursor& cursor);

// INVALID_ARGUMENT if it is no cursor, or has been altered.
StatusOr<ChangeCursor> ParseCursor(std::string_view text);

}  // namespace past::worker
