// Loading a text as `past load` would, into something that a test can compare.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/tables/edge_reader.h"

namespace past::formats {

struct Loaded {
  Status status;
  LoadReport report;
  std::vector<Edge> edges;  // In the order of the file.
  std::string notes;

  // Each as object|time|location, and then |lat,lon if it has a position.
  std::vector<std::string> Lines() const;

  // The notes of a load that has to succeed and give edges. One that fails early has no warning either.
  std::string NotesOfSuccess() const;
};

Loaded LoadFile(const std::string& path, const LoadOptions& options, BadRows& bad_rows);

// The file is called in.csv.
Loaded LoadText(std::string_view text, const LoadOptions& options = {});

// From UTF-8 to an encoding that iconv knows.
std::string Encoded(std::string text, const char* encoding);

}  // namespace past::formats
