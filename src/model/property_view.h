// One property whose strings lie elsewhere, for code that handles every edge and cannot afford a map.
#pragma once

#include <string>
#include <string_view>

#include "base/bytes.h"
#include "model/properties.h"

namespace past {

// The stored tags, which are the indexes of PropertyValue.
enum class PropertyKind : uint8_t { kInteger = 0, kFloat = 1, kText = 2 };

constexpr KindSet KindSetOf(PropertyKind kind) { return static_cast<KindSet>(1U << static_cast<unsigned>(kind)); }

struct PropertyView {
  static PropertyView Of(std::string_view name, const PropertyValue& value);

  // The bytes are those of EncodeProperties. Bad ones make `in` fail.
  static PropertyView Parse(ByteReader& in);
  void AppendTo(std::string& out) const;

  PropertyValue value() const;

  // Whether the value is within the limits of CheckProperties.
  bool IsValueValid() const;

  // For a value that is not: says why.
  Status Fault() const;

  std::string_view name;
  PropertyKind kind = PropertyKind::kInteger;
  int64_t integer = 0;
  double real = 0;
  std::string_view text;
};

}  // namespace past
