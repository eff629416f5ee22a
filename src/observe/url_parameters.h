// Parses the query string of a URL.
#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace past::observe {

// The parameters of PATH?NAME=VALUE&..., decoded and in order. The parser of cpp-httplib is not used, since it drops
// repeated parameters and cuts a value at its second equals sign.
std::vector<std::pair<std::string, std::string>> ParametersOf(std::string_view target);

}  // namespace past::observe
