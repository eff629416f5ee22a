// The conditions of --where.
#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/properties.h"

namespace past {
class PreparedArea;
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

class KeyPattern;
class Schedule;

struct Condition {
  // The first six compare a property with `value`. kIn holds if one of `parts` does, which are such equalities.
  // Those from kAll on have no owner and no property. kAll and kAny join `parts`.
  enum class Comparison : uint8_t {
    kUnequal,
    kAtMost,
    kAtLeast,
    kEqual,
    kBelow,
    kAbove,
    kIn,
    kLike,
    kAll,
    kAny,
    kArea,
    kHours,
    kWeekdays
  };

  // docs/guides/findings.md has the grammar. Hours and weekdays that name no zone are in `zone`.
  static StatusOr<Condition> Parse(std::string_view text, std::string_view zone = {});

  // Parse reads it as the same condition.
  std::string Text() const;

  // Sets `owner` and `property` from NAME.
  void SetSubject(std::string_view name);

  std::span<Condition> parts() const { return shared_parts ? std::span(*shared_parts) : std::span<Condition>(); }

  // Whether it is about a key or a property, so that Holds applies.
  bool has_subject() const { return comparison < Comparison::kAll; }

  // Whether it is one of < <= > >=.
  bool is_ordering() const {
    return comparison < Comparison::kIn && comparison != Comparison::kEqual && comparison != Comparison::kUnequal;
  }

  // Whether it, or any part of it, is about a property of that owner.
  bool UsesProperties(Owner of) const;

  // Numbers compare by value and text by its bytes. Between a number and a word, only != holds.
  bool Holds(const PropertyView& actual) const;
  bool Holds(const PropertyValue& actual) const;

  // False only if it holds for none of these values.
  bool MayHold(const codec::PropertySummary& values) const;

  std::optional<Owner> owner;  // None until a plain name has been resolved.
  std::string property;        // Empty for the owner's key.
  Comparison comparison = Comparison::kEqual;
  std::string value;                  // Of an area, hours or weekdays: what stands in its brackets, with any zone.
  std::optional<long double> number;  // Set if the value is a number.
  bool quoted = false;

  bool negated = false;                                  // Of kIn and kLike.
  std::shared_ptr<std::vector<Condition>> shared_parts;  // Copies of a condition share them.
  std::shared_ptr<const KeyPattern> pattern;             // Each is made from `value`, for the comparison that needs it.
  std::shared_ptr<const PreparedArea> area;
  std::shared_ptr<const Schedule> schedule;
};

// An edge must meet them all.
using Conditions = std::vector<Condition>;

}  // namespace past::query
