#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"

namespace past::cli {

// As a POSIX shell would, with quotes, backslashes and comments, but no expansions.
StatusOr<std::vector<std::string>> SplitWords(std::string_view line);

}  // namespace past::cli
