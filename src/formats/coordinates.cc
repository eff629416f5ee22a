#include "formats/coordinates.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <string>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>

#include "base/bytes.h"
#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

char Upper(char c) { return absl::ascii_toupper(static_cast<unsigned char>(c)); }

void SkipAngleMarks(std::string_view& text) {
  constexpr auto kMarks = std::to_array<std::string_view>({" ", "°", "º", "˚", ":", "'", "′", "’", "\"", "″", "”"});
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view mark : kMarks) text.remove_prefix(text.starts_with(mark) ? mark.size() : 0);
  }
}

// 34°36'36", 34 36.6 or -34.61°.
double ParseSexagesimal(std::string_view text) {
  const size_t first_digit = std::min(text.size(), text.find_first_of("0123456789"));
  const double sign = ParseAngle(std::string(text.substr(0, first_digit)) + "1");
  text.remove_prefix(first_digit);
  double degrees = text.empty() || std::abs(sign) != 1 ? NAN : 0;
  for (int per_degree = 1; !text.empty(); per_degree *= 60) {
    const std::string_view number = text.substr(0, text.find_first_not_of("0123456789.,"));
    const double value = ParseAngle(number);
    text.remove_prefix(number.size());
    SkipAngleMarks(text);
    if (std::isnan(value) || per_degree > 3600 || (per_degree > 1 && value >= 60) ||
        (!text.empty() && !AllDigits(number)))
      return NAN;
    degrees += value / per_degree;
  }
  return sign * degrees;
}

double UnpackMinutes(double packed) {
  const double minutes = std::fmod(packed, 100);
  return std::abs(minutes) < 60 ? ((packed - minutes) / 100) + (minutes / 60) : NAN;
}

// `letters` are those of the positive and the negative hemisphere.
double ParseCoordinate(std::string_view text, std::optional<std::string_view> hemisphere, const AngleFormat& format,
                       std::string_view letters) {
  if (text.empty()) return NAN;
  char letter = 0;
  if (letters.find(Upper(text.back())) != std::string_view::npos) {
    letter = Upper(text.back());
    text = Trim(text.substr(0, text.size() - 1));
  } else if (letters.find(Upper(text[0])) != std::string_view::npos) {
    letter = Upper(text[0]);
    text = Trim(text.substr(1));
  }
  if (hemisphere) {
    const char named = hemisphere->empty() ? '?' : Upper(hemisphere->front());
    if (letters.find(named) == std::string_view::npos || (letter != 0 && letter != named)) return NAN;
    letter = named;
  }
  double degrees = ParseAngle(text) * format.degrees_per_unit;
  if (format.packs_minutes) degrees = UnpackMinutes(degrees);
  if (std::isnan(degrees) && !format.packs_minutes) degrees = ParseSexagesimal(text);
  if (letter == letters[1]) return -std::abs(degrees);
  if (letter == 0 && !format.is_negated) return degrees;
  if (degrees < 0) return NAN;  // Its sign says one thing, and its letter or header another.
  return letter == 0 ? -degrees : degrees;
}

// What follows POINT, or nothing.
std::optional<std::string_view> AfterWktPoint(std::string_view text) {
  if (text.starts_with("SRID=4326;")) text.remove_prefix(10);
  if (Lowercase(text.substr(0, 5)) != "point") return std::nullopt;
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(" ZMzm", 5)));
  return text.starts_with('(') ? std::optional(text) : std::nullopt;
}

std::optional<Degrees> ParseHexPoint(std::string_view text) {
  const auto is_hex = [](char c) { return absl::ascii_isxdigit(static_cast<unsigned char>(c)); };
  if (text.size() < 42 || text.size() % 2 != 0 || !std::ranges::all_of(text, is_hex)) return std::nullopt;
  return ParseWkbPoint(absl::HexStringToBytes({text.data(), text.size()}));
}

}  // namespace

Degrees ParseCoordinates(const PositionTexts& texts, const PositionFormat& format) {
  std::pair parts(texts.lat, texts.lon);
  if (format.is_pair) {
    if (const std::optional<Degrees> point = ParseHexPoint(texts.lat))
      return format.lon_first ? *point : Degrees{.lat = point->lon, .lon = point->lat};
    parts = SplitPair(texts.lat).value_or(std::pair("", ""));
    if (format.lon_first) std::swap(parts.first, parts.second);
  }
  return {.lat = ParseCoordinate(parts.first, texts.lat_hemisphere, format.lat, "NS"),
          .lon = ParseCoordinate(parts.second, texts.lon_hemisphere, format.lon, "EW")};
}

std::optional<std::pair<std::string_view, std::string_view>> SplitPair(std::string_view text) {
  const std::optional<std::string_view> wkt = AfterWktPoint(text);
  text = wkt.value_or(text);
  const bool may_have_height = wkt || text.starts_with('[');
  if ((text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']')))
    text = Trim(text.substr(1, text.size() - 2));
  // A letter ends the first coordinate, which may have spaces of its own.
  if (const size_t letter = text.find_first_of("NSEW", 1);
      letter < text.size() - 1 && std::string_view("NSEW").find(text.back()) != std::string_view::npos &&
      IsBlank(text[letter + 1]))
    return std::pair(text.substr(0, letter + 1), Trim(text.substr(letter + 1)));
  for (const std::string_view separator : {";", "/", ", ", ",", " "}) {
    const size_t at = text.find(separator);
    if (at == std::string_view::npos) continue;
    const std::string_view rest = Trim(text.substr(at + separator.size()));
    const size_t end = rest.find(separator);
    if (end == std::string_view::npos || may_have_height)
      return std::pair(Trim(text.substr(0, at)), Trim(rest.substr(0, end)));
  }
  return std::nullopt;
}

bool IsWellKnownPoint(std::string_view text) { return AfterWktPoint(text) || ParseHexPoint(text); }

std::optional<Degrees> ParseWkbPoint(std::string_view bytes) {
  constexpr uint32_t kHasSrid = 0x20000000;
  if (bytes.size() < 21 || bytes.size() > 41 || static_cast<uint8_t>(bytes[0]) > 1) return std::nullopt;
  const bool little_endian = bytes[0] == 1;
  const uint32_t type = little_endian ? Load<uint32_t>(&bytes[1]) : __builtin_bswap32(Load<uint32_t>(&bytes[1]));
  const size_t first = (type & kHasSrid) != 0 ? 9 : 5;
  if ((type & 0x0FFFFFFF) % 1000 != 1 || bytes.size() < first + 16) return std::nullopt;
  const auto real = [&](size_t at) {
    return std::bit_cast<double>(little_endian ? Load<uint64_t>(&bytes[at]) : LoadBigEndian(&bytes[at]));
  };
  return Degrees{.lat = real(first + 8), .lon = real(first)};
}

}  // namespace past::formats
