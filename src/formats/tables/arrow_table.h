// A batch of a table that lies in memory, in Arrow's format.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace past::formats {

struct Schema;

struct ArrowTable {
  // Each is a whole IPC stream, or empty. The first rows of the table decide what its columns mean, and are not
  // delivered. Without them, `rows` decide. A bad row's line is its number in `rows`, from 1.
  std::string_view first_rows;
  std::string_view rows;

  // A reader sets these.
  std::shared_ptr<const Schema> schema;
  std::string time_format;  // As in LoadOptions, if the dates had to show the order of their parts.
};

}  // namespace past::formats
