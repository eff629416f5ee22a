// A parameter as people give it: a flag or an argument on the command line, or a parameter of a URL.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"

namespace past::api {

// Units. Each is what the help calls a value, and says how its text is read. Any other name is plain text.
constexpr std::string_view kSwitch;
constexpr std::string_view kCount = "N";
constexpr std::string_view kNumber = "NUMBER";
constexpr std::string_view kDensity = "DENSITY";
constexpr std::string_view kDuration = "DURATION";
constexpr std::string_view kRetention = "DURATION|none";
constexpr std::string_view kDistance = "DISTANCE";
constexpr std::string_view kSpeed = "SPEED";
constexpr std::string_view kSize = "SIZE";
constexpr std::string_view kTime = "TIME";
constexpr std::string_view kPosition = "LAT,LON";
constexpr std::string_view kBox = "SOUTH,WEST,NORTH,EAST";
constexpr std::string_view kDistanceKind = "KIND";
constexpr std::string_view kRoadMetric = "length|time";
constexpr std::string_view kFile = "FILE";        // HTTP offers no such parameter.
constexpr std::string_view kGeoJson = "GEOJSON";  // The text itself, or on the command line also a file.

struct Flag {
  enum class Count : uint8_t { kOptional, kRequired, kAny, kOneOrMore };

  std::string_view name;   // --like-this or -k, or in capitals for an argument.
  std::string_view value;  // Its unit; empty for a switch or an argument.
  std::string_view help;
  Count count = Count::kOptional;
  std::string default_value;  // As it would be typed. That of a declared parameter comes from its request's struct.

  bool is_option() const { return name.starts_with('-'); }
  bool is_switch() const { return is_option() && value.empty(); }
  bool is_required() const { return count == Count::kRequired || count == Count::kOneOrMore; }
  bool is_list() const { return value.ends_with(",..."); }

  // Whether it may be given again, to add to its values. Any other flag is an error the second time.
  bool is_repeatable() const { return count == Count::kAny || count == Count::kOneOrMore || is_list(); }

  // Its name in a URL and in an error: min-gap for --min-gap, and object for OBJECT.
  std::string parameter() const { return Lowercase(name.substr(name.find_first_not_of('-'))); }

  std::string FullHelp() const {
    return std::string(help) + (default_value.empty() ? "" : " (default: " + default_value + ")");
  }
};

using Flags = std::vector<Flag>;

inline Flags operator+(Flags a, const Flags& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

constexpr auto kRequired = Flag::Count::kRequired;
constexpr auto kAny = Flag::Count::kAny;
constexpr auto kOneOrMore = Flag::Count::kOneOrMore;

}  // namespace past::api
