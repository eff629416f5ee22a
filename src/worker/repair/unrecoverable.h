// Telling damage that no copy can mend from damage that is worth another try.
#pragma once

#include "base/status.h"

namespace past::worker {

// The mark is in the message, since only that and the code pass between workers.
inline constexpr std::string_view kEveryCopy = "every copy of";

inline bool IsUnrecoverable(const Status& status) {
  return absl::IsDataLoss(status) && MessageOf(status).find(kEveryCopy) != std::string::npos;
}

}  // namespace past::worker
