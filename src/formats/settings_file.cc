#include "formats/settings_file.h"

#include <algorithm>
#include <optional>

#include "base/text.h"

namespace past::formats {
namespace {

bool IsComment(std::string_view rest) { return Trim(rest).empty() || Trim(rest).starts_with('#'); }

std::optional<std::string_view> ValueIn(std::string_view rest) {
  if (const std::string_view text = Trim(rest); text.starts_with('"') || text.starts_with('\'')) {
    const size_t end = text.find(text[0], 1);
    if (end == std::string_view::npos || !IsComment(text.substr(end + 1))) return std::nullopt;
    return text.substr(1, end - 1);
  }
  return Trim(rest.substr(0, std::min(rest.find(" #"), rest.find("\t#"))));
}

}  // namespace

StatusOr<std::vector<Setting>> ParseSettings(std::string_view text, std::string_view file_name) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  std::vector<Setting> settings;
  std::string section;
  for (size_t number = 1; !text.empty(); ++number) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
    line = Trim(line.substr(0, line.size() - (line.ends_with('\r') ? 1 : 0)));
    if (IsComment(line)) continue;
    if (const size_t end = line.find(']');
        line.starts_with('[') && end != std::string_view::npos && IsComment(line.substr(end + 1))) {
      section = Trim(line.substr(1, end - 1));
      continue;
    }
    Setting setting{.section = section, .origin = fmt::format("{}:{}", Printable(file_name), number)};
    const size_t equals = line.find('=');
    const std::optional<std::string_view> value =
        equals == std::string_view::npos ? std::nullopt : ValueIn(line.substr(equals + 1));
    // The line is not quoted: it could be from a file of secrets that was named by mistake.
    if (!value)
      return Invalid("{}: write a setting as name = value, a section as [name], or a comment after #", setting.origin);
    setting.name = Trim(line.substr(0, equals));
    setting.value = *value;
    settings.push_back(std::move(setting));
  }
  return settings;
}

}  // namespace past::formats
