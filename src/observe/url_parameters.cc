#include "observe/url_parameters.h"

#include <algorithm>
#include <charconv>
#include <cstdint>

namespace past::observe {

std::vector<std::pair<std::string, std::string>> ParametersOf(std::string_view target) {
  const auto decoded = [](std::string_view text) {
    std::string out;
    for (size_t i = 0; i < text.size(); ++i) {
      const std::string_view digits = text.substr(i + 1, 2);
      uint8_t byte = 0;
      const bool escape = text[i] == '%' && digits.size() == 2 &&
                          std::from_chars(digits.data(), digits.data() + 2, byte, 16).ptr == digits.data() + 2;
      if (escape) {
        out += static_cast<char>(byte);
        i += 2;
      } else {
        out += text[i] == '+' ? ' ' : text[i];
      }
    }
    return out;
  };
  std::vector<std::pair<std::string, std::string>> parameters;
  for (size_t at = target.find('?'); at != std::string_view::npos; at = target.find('&', at + 1)) {
    const std::string_view pair = target.substr(at + 1, target.find('&', at + 1) - (at + 1));
    const size_t equals = std::min(pair.find('='), pair.size());
    if (pair.empty()) continue;
    parameters.emplace_back(decoded(pair.substr(0, equals)), decoded(pair.substr(std::min(equals + 1, pair.size()))));
  }
  return parameters;
}

}  // namespace past::observe
