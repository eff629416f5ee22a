// The conditions of --where.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/properties.h"

namespace past {
struct PropertyView;
namespace codec {
struct PropertySummary;
}
}  // namespace past

namespace past::query {

// What a property belongs to. A prefix of its name, such as "edge.", selects the owner.
enum class Owner : uint8_t { kEdge, kLocation, kObject };
inline constexpr std::array<Owner, 3> kOwners = {Owner::kEdge, Owner::kLocation, Owner::kObject};

constexpr bool IsValid(Owner owner) { return owner <= Owner::kObject; }

constexpr std::string_view PrefixOf(Owner owner) {
  constexpr std::array<std::string_view, 3> kPrefixes = {"edge.", "location.", "object."};
  return kPrefixes[static_cast<size_t>(owner)];
}

struct Condition {
  enum class Comparison : uint8_t { kUnequal, kAtMost, kAtLeast, kEqual, kBelow, kAbove };

  // From NAME OP VALUE. A value in quotes is text.
  static StatusOr<Condition> Parse(std::string_view text);
  std::string Text() const;

  // Sets `owner` and `property` from NAME.
  void SetSubject(std::string_view name);

  // Whether it is one of < <= > >=.
  bool is_ordering() const { return comparison != Comparison::kEqual && comparison != Comparison::kUnequal; }

  // Numbers compare by value and text by its bytes. Between a number and a word, only != holds.
  bool Holds(const PropertyView& actual) const;
  bool Holds(const PropertyValue& actual) const;

  // False only if it holds for none of these values.
  bool MayHold(const codec::PropertySummary& values) const;

  std::optional<Owner> owner;  // None until a plain name has been resolved.
  std::string property;        // Empty for the owner's key.
  Comparison comparison = Comparison::kEqual;
  std::string value;
  std::optional<long double> number;  // Set if the value is a number.
  bool quoted = false;
};

using Conditions = std::vector<Condition>;

// Whether the text is several conditions, as in "a>=1 and a<2", which Parse would take for one with a long value.
bool JoinsConditions(std::string_view text);

}  // namespace past::query
