// Where written bytes go.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "base/status.h"

namespace past::formats {

// Takes all the bytes, or fails.
using Output = std::function<Status(std::string_view)>;

// To a descriptor that stays the caller's; `name` is for messages. A pipe that its reader has closed gives Cancelled,
// if the process ignores SIGPIPE, and a full disk ResourceExhausted.
Output DescriptorOutput(int descriptor, std::string name = "standard output");

// Creates or empties a file, which is closed with the last copy of the result.
StatusOr<Output> FileOutput(const std::string& path);

// Appends to `text`, which must outlive the result.
Output StringOutput(std::string& text);

}  // namespace past::formats
