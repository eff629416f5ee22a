// Bad messages in a CSV file, for a loader that has no topic for them.
#pragma once

#include "brokers/source.h"

namespace past::brokers {

// Appends origin,reason,message,encoding and syncs. The file is opened anew for each call, so it may be rotated or
// removed at any time. A message that is not UTF-8 is written in base64.
Status AppendDeadLetters(const std::string& path, std::span<const DeadLetter> letters, bool raw);

}  // namespace past::brokers
