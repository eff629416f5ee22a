// Destinations for output: a descriptor, a file or a string.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "base/status.h"

namespace past::formats {

// Writes all the bytes, or fails.
using Output = std::function<Status(std::string_view)>;

// Writes to a descriptor that the caller still owns; `name` is for messages. Fails with CANCELLED if the reader has
// closed the pipe (and the process ignores SIGPIPE), and with RESOURCE_EXHAUSTED if the disk is full.
Output DescriptorOutput(int descriptor, std::string name = "standard output");

// Creates or empties a file, which is closed with the last copy of the result.
StatusOr<Output> FileOutput(const std::string& path);

// Appends to `text`, which must outlive the result.
Output StringOutput(std::string& text);

}  // namespace past::formats
