#include "query/filter/conditions.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "base/text.h"
#include "codec/property_summary.h"
#include "model/property_view.h"
#include "model/string_table.h"

namespace past::query {
namespace {

using Comparison = Condition::Comparison;

constexpr std::array<std::string_view, 6> kSigns = {"!=", "<=", ">=", "=", "<", ">"};  // By Comparison.

template <typename Number>
std::optional<long double> Read(std::string_view text) {
  Number number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  if (error != std::errc() || end != text.end() || !std::isfinite(number)) return std::nullopt;
  return number;
}

template <typename Value>
bool Compare(const Value& a, Comparison comparison, const Value& b) {
  if (a == b)
    return comparison == Comparison::kEqual || comparison == Comparison::kAtMost || comparison == Comparison::kAtLeast;
  if (comparison == Comparison::kUnequal) return true;
  return a < b ? comparison == Comparison::kBelow || comparison == Comparison::kAtMost
               : comparison == Comparison::kAbove || comparison == Comparison::kAtLeast;
}

}  // namespace

void Condition::SetSubject(std::string_view name) {
  for (const Owner each : kOwners) {
    const std::string_view prefix = PrefixOf(each);
    const bool key = each != Owner::kEdge && name == prefix.substr(0, prefix.size() - 1);
    if (!key && !(name.starts_with(prefix) && name != prefix)) continue;
    owner = each;
    if (!key) property = name.substr(prefix.size());
    return;
  }
  property = name;
}

StatusOr<Condition> Condition::Parse(std::string_view text) {
  const size_t at = std::min(text.find_first_of("!<>="), text.size());
  const std::string_view name = Trim(text.substr(0, at));
  std::string_view rest = text.substr(at);
  if (rest.starts_with("==")) rest.remove_prefix(1);
  const auto* sign = std::ranges::find_if(kSigns, [&](std::string_view each) { return rest.starts_with(each); });
  const std::string_view value = sign == kSigns.end() ? "" : Trim(rest.substr(sign->size()));
  if (name.empty() || value.empty() || value.find_first_of("<>=") == 0) {
    return Invalid(
        "{} is not a condition; write a name, one of = != < <= > >= and a value, all in quotes for the shell, as in "
        "'confidence>=0.9'",
        Quoted(text));
  }
  Condition condition{.comparison = static_cast<Comparison>(sign - kSigns.begin())};
  condition.SetSubject(name);
  condition.quoted = value.size() > 1 && value.front() == value.back() && (value[0] == '"' || value[0] == '\'');
  condition.value = condition.quoted ? value.substr(1, value.size() - 2) : value;
  if (!condition.quoted && !condition.property.empty()) {
    condition.number = Read<int64_t>(value);
    if (!condition.number) condition.number = Read<double>(value);
  }
  return condition;
}

std::string Condition::Text() const {
  std::string name = fmt::format("{}{}", owner ? PrefixOf(*owner) : "", property);
  if (owner && property.empty()) name.pop_back();
  return fmt::format("{0}{1}{2}{3}{2}", name, kSigns[static_cast<size_t>(comparison)], number ? "" : "\"", value);
}

bool Condition::Holds(const PropertyView& actual) const {
  if (actual.kind == PropertyKind::kText)
    return !(number && is_ordering()) && Compare<std::string_view>(actual.text, comparison, value);
  if (!number) return comparison == Comparison::kUnequal;
  if (actual.kind == PropertyKind::kInteger) return Compare<long double>(actual.integer, comparison, *number);
  return Compare<long double>(actual.real, comparison, *number);
}

bool Condition::Holds(const PropertyValue& actual) const { return Holds(PropertyView::Of({}, actual)); }

bool Condition::MayHold(const codec::PropertySummary& values) const {
  const codec::BloomFilter filter(values.values);
  const bool is_equality = comparison == Comparison::kEqual;
  if (values.is_text) return is_equality ? filter.MayHave(StringTable::Hash(value)) : !(number && is_ordering());
  if (!number) return comparison == Comparison::kUnequal;
  if (!is_equality) {
    return Compare<long double>(values.least, comparison, *number) ||
           Compare<long double>(values.greatest, comparison, *number);
  }
  if (*number < values.least || *number > values.greatest) return false;
  return std::abs(*number) >= 0x1p63L || filter.MayHave(codec::PropertySummary::HashOf(static_cast<int64_t>(*number)));
}

bool JoinsConditions(std::string_view text) {
  constexpr std::string_view kSignCharacters = "!<>=";
  text.remove_prefix(
      std::min(text.find_first_not_of(kSignCharacters, text.find_first_of(kSignCharacters)), text.size()));
  text = Trim(text);
  if (text.starts_with('"') || text.starts_with('\'')) {
    if (const size_t end = text.find(text[0], 1); end != std::string_view::npos) text.remove_prefix(end);
  }
  const std::string rest = Lowercase(text);
  constexpr auto kJoiners = std::to_array<std::string_view>({" and ", " or ", "&&", "||", " & ", " | "});
  return std::ranges::any_of(kJoiners, [&](std::string_view joiner) {
    return rest.find_first_of("<>=", rest.find(joiner)) != std::string::npos;
  });
}

}  // namespace past::query
