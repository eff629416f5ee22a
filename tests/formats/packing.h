// Archives and compressed files for tests, made with libarchive.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace past::formats {

using Members = std::vector<std::pair<std::string, std::string>>;  // Paths and contents.

// The names are libarchive's, such as zip or ustar, and zstd or xz.
std::string Pack(const Members& members, const char* format, const char* filter = nullptr);

inline std::string Compress(std::string text, const char* filter) {
  return Pack({{"data", std::move(text)}}, "raw", filter);
}

}  // namespace past::formats
