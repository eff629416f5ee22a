// Matching keys against patterns with *, ? and [...].
#pragma once

#include <string_view>
#include <vector>

#include "base/status.h"

namespace past::query {

// A shell's pattern for a whole key, by characters of UTF-8. fnmatch would need the locale for that.
class KeyPattern {
 public:
  // An empty one matches every key.
  static StatusOr<KeyPattern> Parse(std::string_view text);

  bool Matches(std::string_view key) const;

 private:
  struct Step {
    bool Takes(uint32_t character) const;

    bool star = false;
    bool negated = false;
    std::vector<std::pair<uint32_t, uint32_t>> ranges;
  };

  std::vector<Step> steps_;
};

}  // namespace past::query
