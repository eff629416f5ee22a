// The files of the console. web/build makes the source that defines them.
#pragma once

#include <span>
#include <string_view>

namespace past::http {

struct ConsoleFile {
  std::string_view path;
  std::string_view content_type;
  std::string_view digest;
  bool gzipped = false;
  std::string_view bytes;
};

std::span<const ConsoleFile> ConsoleFiles();

}  // namespace past::http
