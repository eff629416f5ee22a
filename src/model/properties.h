// Named values on an edge, an object or a location.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "base/status.h"

namespace past {

using PropertyValue = std::variant<int64_t, double, std::string>;
using Properties = std::map<std::string, PropertyValue, std::less<>>;

// The kinds of value that a property has somewhere: a bit for each index of PropertyValue.
using KindSet = uint8_t;
constexpr KindSet kIntegers = 1;
constexpr KindSet kFloats = 2;
constexpr KindSet kTexts = 4;
constexpr KindSet kAnyKind = kIntegers | kFloats | kTexts;

// The names of some properties, each with its kinds.
using PropertyKinds = std::map<std::string, KindSet, std::less<>>;

void AddKinds(PropertyKinds& kinds, const PropertyKinds& more);
void AddKindsOf(PropertyKinds& kinds, const Properties& properties);

constexpr size_t kMaxProperties = 256;
constexpr size_t kMaxPropertyNameBytes = 256;
constexpr size_t kMaxPropertyTextBytes = size_t{64} << 10;

// OK if the properties may be stored: within the limits above, UTF-8, and with finite floats.
Status CheckProperties(const Properties& properties);

// A total order: numbers by value, below all text; text by its bytes. Of two equal numbers the float is the greater,
// and 0.0 is above -0.0, so that no merge depends on which came first.
bool PropertyLess(const PropertyValue& a, const PropertyValue& b);

// Name by name, and then by PropertyLess. It orders the edges that differ only in their properties.
bool PropertiesLess(const Properties& a, const Properties& b);

// Whether `whole` has each of these properties. Numbers count as equal if their values are, as 90 and 90.0 do.
bool IsSubset(const Properties& part, const Properties& whole);

// A canonical form: values that IsSubset treats as equal have the same one.
PropertyValue Canonical(const PropertyValue& value);

// Name by name, the greater value wins. This is how format 1 made one edge of rows with different properties.
void MergeGreater(Properties& into, const Properties& other);

// Equal properties encode to equal bytes. No properties encode to an empty string.
std::string EncodeProperties(const Properties& properties);

// Nothing if the bytes are not what EncodeProperties gives.
std::optional<Properties> DecodeProperties(std::string_view bytes);

}  // namespace past
