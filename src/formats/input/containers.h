// Finds the files that a path stands for, in directories and archives and under compression, and tells their formats.
#pragma once

#include <functional>
#include <string>

#include "formats/input/input.h"

namespace past::formats {

// The content decides, and not the name. kText is CSV, JSON, or something unknown. No file is
// found to be kLines, which is UTF-8 with a row on each line.
enum class FileFormat : uint8_t { kText, kParquet, kArrowFile, kArrowStream, kXlsx, kGpx, kKml, kLines };

struct InputVisitor {
  std::function<Status(Input&, FileFormat)> visit;

  // For a file in a directory or an archive that is no data by its name, such as a README or a picture.
  std::function<void(const std::string& name)> skip;
};

// Visits each file, in order of path in a directory and in stored order in an archive. `path` may be "-", and messages
// call it `name`.
Status ForEachInput(const std::string& path, const std::string& name, InputContext& context,
                    const InputVisitor& visitor);

// A file's name without its directories, and without the extensions of formats and compression.
std::string_view StemOf(std::string_view path);

}  // namespace past::formats
