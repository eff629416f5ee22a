#include "model/properties.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "base/text.h"
#include "model/property_view.h"

namespace past {
namespace {

// A long double holds every int64 and every double exactly.
std::tuple<long double, size_t, bool> NumberOrder(const PropertyValue& value) {
  if (const auto* integer = std::get_if<int64_t>(&value)) return {*integer, value.index(), false};
  const double real = std::get<double>(value);
  return {real, value.index(), !std::signbit(real)};
}

}  // namespace

void AddKinds(PropertyKinds& kinds, const PropertyKinds& more) {
  for (const auto& [name, set] : more) kinds[name] |= set;
}

void AddKindsOf(PropertyKinds& kinds, const Properties& properties) {
  for (const auto& [name, value] : properties) kinds[name] |= static_cast<KindSet>(1U << value.index());
}

Status CheckProperties(const Properties& properties) {
  if (properties.size() > kMaxProperties) {
    return Invalid("there are {} properties, and the limit is {}", properties.size(), kMaxProperties);
  }
  for (const auto& [name, value] : properties) {
    if (name.empty() || name.size() > kMaxPropertyNameBytes || !IsUtf8(name)) {
      return Invalid("the property name {} must be 1 to {} bytes of UTF-8", Quoted(name), kMaxPropertyNameBytes);
    }
    if (const PropertyView property = PropertyView::Of(name, value); !property.IsValueValid()) return property.Fault();
  }
  return OkStatus();
}

bool PropertyLess(const PropertyValue& a, const PropertyValue& b) {
  if (std::holds_alternative<std::string>(a) || std::holds_alternative<std::string>(b)) return a < b;
  return NumberOrder(a) < NumberOrder(b);
}

bool PropertiesLess(const Properties& a, const Properties& b) {
  return std::ranges::lexicographical_compare(a, b, [](const auto& x, const auto& y) {
    return x.first != y.first ? x.first < y.first : PropertyLess(x.second, y.second);
  });
}

PropertyValue Canonical(const PropertyValue& value) {
  const auto* real = std::get_if<double>(&value);
  if (real == nullptr || *real != std::trunc(*real) || *real < -0x1p63 || *real >= 0x1p63) return value;
  return static_cast<int64_t>(*real);
}

bool IsSubset(const Properties& part, const Properties& whole) {
  return std::ranges::all_of(part, [&](const auto& property) {
    const auto found = whole.find(property.first);
    if (found == whole.end()) return false;
    return found->second == property.second || Canonical(found->second) == Canonical(property.second);
  });
}

void MergeGreater(Properties& into, const Properties& other) {
  for (const auto& [name, value] : other) {
    const auto [at, added] = into.emplace(name, value);
    if (!added && PropertyLess(at->second, value)) at->second = value;
  }
}

std::string EncodeProperties(const Properties& properties) {
  std::string bytes;
  for (const auto& [name, value] : properties) PropertyView::Of(name, value).AppendTo(bytes);
  return bytes;
}

std::optional<Properties> DecodeProperties(std::string_view bytes) {
  Properties properties;
  ByteReader in(bytes);
  while (!in.done()) {
    const PropertyView property = PropertyView::Parse(in);
    in.Require(properties.empty() || properties.rbegin()->first < property.name);
    properties.emplace_hint(properties.end(), property.name, property.value());
  }
  if (!in.ok()) return std::nullopt;
  return properties;
}

}  // namespace past
