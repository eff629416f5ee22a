// Runs past-convert (src/convert), which turns the formats that GDAL reads into text. It is a process of its own, so
// that it can be kept from the network and from other files, and so that its crash is only a failed load.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/input/byte_source.h"

namespace past::formats {

// The program's output for a regular file. If it fails, so does the read that would have reported the end.
StatusOr<std::unique_ptr<ByteSource>> Convert(const FileSource& file, std::vector<std::string> arguments);

}  // namespace past::formats
