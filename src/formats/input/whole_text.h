// Reading a small file at once.
#pragma once

#include <string>

#include "base/status.h"

namespace past::formats {

// The text of a file as UTF-8, without compression or a byte order mark. The files of a directory or an archive follow
// each other, each on a new line. "-" is standard input. INVALID_ARGUMENT beyond 64 MiB.
StatusOr<std::string> ReadWholeText(const std::string& path);

}  // namespace past::formats
