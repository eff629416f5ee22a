// A file of settings: lines of `name = value`, under optional `[section]` headings, with `#` before comments.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"

namespace past::formats {

struct Setting {
  std::string section;  // Empty before the first heading.
  std::string name;
  std::string value;
  std::string origin;  // As FILE:LINE.
};

// A value may be in quotes, and must be if it has a # after a space. There is a setting for each line, in order.
StatusOr<std::vector<Setting>> ParseSettings(std::string_view text, std::string_view file_name);

}  // namespace past::formats
