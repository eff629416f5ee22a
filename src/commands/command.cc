#include "commands/command.h"

#include <algorithm>
#include <charconv>
#include <limits>

#include "base/text.h"

namespace past::commands {
namespace {

template <typename T>
StatusOr<T> ParseWhole(std::string_view text) {
  T value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  return Invalid("{} is not a whole number from 0 to {}", Quoted(text), std::numeric_limits<T>::max());
}

}  // namespace

Status Arguments::Blame(const Status& status, std::string_view name) const {
  const std::string_view origin = OriginOf(name);
  return origin == name && name.starts_with("--") ? BlameParameter(status, name.substr(2)) : Annotate(status, origin);
}

const std::vector<std::string>& Arguments::All(std::string_view name) const {
  static const std::vector<std::string> none;
  const auto given = std::ranges::find(given_, name, &Given::name);
  return given == given_.end() ? none : given->values;
}

std::string_view Arguments::OriginOf(std::string_view name) const {
  const auto given = std::ranges::find(given_, name, &Given::name);
  return given == given_.end() || given->origin.empty() ? name : given->origin;
}

std::string Arguments::Text(std::string_view name, std::string_view otherwise) const {
  return Has(name) ? All(name).back() : std::string(otherwise);
}

std::vector<std::string> Arguments::List(std::string_view name) const {
  std::vector<std::string> items;
  for (const std::string& value : All(name)) {
    for (std::string& item : SplitAtCommas(value)) items.push_back(std::move(item));
  }
  return items;
}

std::vector<std::string> SplitAtCommas(std::string_view text) {
  std::vector<std::string> items;
  while (!text.empty()) {
    const size_t end = std::min(text.find(','), text.size());
    if (const std::string_view item = Trim(text.substr(0, end)); !item.empty()) items.emplace_back(item);
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return items;
}

StatusOr<uint64_t> ParseCount(std::string_view text) { return ParseWhole<uint64_t>(text); }
StatusOr<uint32_t> ParseSmallCount(std::string_view text) { return ParseWhole<uint32_t>(text); }

}  // namespace past::commands
