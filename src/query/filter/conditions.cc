#include "query/filter/conditions.h"

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "codec/property_summary.h"
#include "model/property_view.h"
#include "model/string_table.h"
#include "query/objects/key_pattern.h"

namespace past::query {
namespace {

using Comparison = Condition::Comparison;

template <typename Value>
bool Compare(const Value& a, Comparison comparison, const Value& b) {
  if (a == b)
    return comparison == Comparison::kEqual || comparison == Comparison::kAtMost || comparison == Comparison::kAtLeast;
  if (comparison == Comparison::kUnequal) return true;
  return a < b ? comparison == Comparison::kBelow || comparison == Comparison::kAtMost
               : comparison == Comparison::kAbove || comparison == Comparison::kAtLeast;
}

bool ComparisonHolds(const Condition& condition, const PropertyView& actual) {
  const Comparison comparison = condition.comparison;
  const std::optional<long double>& number = condition.number;
  if (actual.kind == PropertyKind::kText)
    return !(number && condition.is_ordering()) && Compare<std::string_view>(actual.text, comparison, condition.value);
  if (!number) return comparison == Comparison::kUnequal;
  if (actual.kind == PropertyKind::kInteger) return Compare<long double>(actual.integer, comparison, *number);
  return Compare<long double>(actual.real, comparison, *number);
}

bool ComparisonMayHold(const Condition& condition, const codec::PropertySummary& values) {
  const Comparison comparison = condition.comparison;
  const std::optional<long double>& number = condition.number;
  const codec::BloomFilter filter(values.values);
  const bool is_equality = comparison == Comparison::kEqual;
  if (values.is_text)
    return is_equality ? filter.MayHave(StringTable::Hash(condition.value)) : !(number && condition.is_ordering());
  if (!number) return comparison == Comparison::kUnequal;
  if (!is_equality) {
    return Compare<long double>(values.least, comparison, *number) ||
           Compare<long double>(values.greatest, comparison, *number);
  }
  if (*number < values.least || *number > values.greatest) return false;
  return std::abs(*number) >= 0x1p63L || filter.MayHave(codec::PropertySummary::HashOf(static_cast<int64_t>(*number)));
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

bool Condition::UsesProperties(Owner of) const {  // NOLINT(misc-no-recursion): Parse bounds the depth.
  if (has_subject()) return owner == of && !property.empty();
  // NOLINTNEXTLINE(readability-use-anyofallof): that would recurse through the library.
  for (const Condition& part : parts()) {
    if (part.UsesProperties(of)) return true;
  }
  return false;
}

bool Condition::Holds(const PropertyView& actual) const {
  if (comparison == Comparison::kIn)
    return negated !=
           std::ranges::any_of(parts(), [&](const Condition& part) { return ComparisonHolds(part, actual); });
  if (comparison != Comparison::kLike) return ComparisonHolds(*this, actual);
  if (actual.kind == PropertyKind::kText) return negated != pattern->Matches(actual.text);
  return negated != pattern->Matches(actual.kind == PropertyKind::kInteger ? fmt::format("{}", actual.integer)
                                                                           : fmt::format("{}", actual.real));
}

bool Condition::Holds(const PropertyValue& actual) const { return Holds(PropertyView::Of({}, actual)); }

bool Condition::MayHold(const codec::PropertySummary& values) const {
  if (comparison == Comparison::kLike || negated) return true;
  if (comparison != Comparison::kIn) return ComparisonMayHold(*this, values);
  return std::ranges::any_of(parts(), [&](const Condition& part) { return ComparisonMayHold(part, values); });
}

}  // namespace past::query
