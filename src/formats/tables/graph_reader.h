// Reading a graph to partition: its edges, and the features of its vertices. The first bad row is a failure.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "formats/tables/load_options.h"

namespace past::formats {

// Two columns of keys, in any format that edges may have, or separated by a space. They are the columns with usual
// names such as from,to, or else the first two. The sink is called in the order of the file.
Status ReadEdgeList(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                    const std::function<Status(std::string_view from, std::string_view to)>& sink);

struct FeatureRow {
  std::string key;
  std::vector<std::string> tags;
  std::vector<float> numbers;  // NaN for an empty field. All rows have equally many.
};

// Either one JSON object that gives each key a list of tags, which are strings or numbers, or a table of a key and
// numbers.
Status ReadFeatures(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                    const std::function<Status(const FeatureRow&)>& sink);

}  // namespace past::formats
