#include "formats/tables/damage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

#include "formats/times/date_scanner.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// The text with each digit as 9, and a comma as a point.
std::string ShapeOf(std::string_view text) {
  std::string shape(text);
  std::ranges::replace_if(shape, [](char c) { return c >= '0' && c <= '9'; }, '9');
  std::ranges::replace(shape, ',', '.');
  return shape;
}

bool IsFractionOfDay(std::string_view text) {
  return text == "0" || ((text.starts_with("0.") || text.starts_with("0,")) && AllDigits(text.substr(2)));
}

bool IsCompactClock(std::string_view text) {
  return (text.size() == 4 || text.size() == 6) && AllDigits(text) && ScanTime("20000101T" + std::string(text));
}

bool IsFormattedNumber(std::string_view key) {
  if ((key.ends_with(".0") || key.ends_with(",0")) && AllDigits(key.substr(0, key.size() - 2))) return true;
  const size_t lead = LeadingDigits(key);
  if (lead == 0 || lead > 3) return false;
  return std::ranges::any_of(std::array<std::string_view, 4>{",", ".", "\u00A0", "\u202F"}, [&](std::string_view mark) {
    size_t groups = 0;
    std::string_view rest = key.substr(lead);
    for (; rest.starts_with(mark) && LeadingDigits(rest.substr(mark.size())) == 3; ++groups) {
      rest.remove_prefix(mark.size() + 3);
    }
    return rest.empty() && groups >= 2 && (mark != "." || groups != 3);  // Three dots make an IP address.
  });
}

// Nothing if the text is no number.
std::optional<size_t> DecimalsOf(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const size_t whole = LeadingDigits(text);
  if (whole == text.size()) return 0;
  const std::string_view fraction = text.substr(whole + 1);
  const bool is_number =
      whole > 0 && (text[whole] == '.' || text[whole] == ',') && LeadingDigits(fraction) == fraction.size();
  return is_number ? std::optional(fraction.size()) : std::nullopt;
}

constexpr int32_t kAreaReach = 3 * kUnitsPerDegree;

Square Around(Position centre) {
  return {.corner = {.lat = centre.lat - kAreaReach, .lon = centre.lon - kAreaReach}, .side = 2 * kAreaReach};
}

// The centre of an area that has at least half of the positions, and at least three.
std::optional<Position> FindCluster(std::span<const Position> positions) {
  std::optional<Position> cluster;
  ptrdiff_t most = std::max<ptrdiff_t>(2, (std::ssize(positions) - 1) / 2);
  for (const Position centre : positions) {
    const auto count =
        std::ranges::count_if(positions, [area = Around(centre)](Position p) { return area.Contains(p); });
    if (count <= most) continue;
    most = count;
    cluster = centre;
  }
  return cluster;
}

}  // namespace

bool IsInExponentForm(std::string_view text) {
  const std::string shape = ShapeOf(text);
  if (!shape.ends_with("E+99") && !shape.ends_with("e+99")) return false;
  const std::string_view mantissa = std::string_view(shape).substr(0, shape.size() - 4);
  return mantissa == "9" || (mantissa.starts_with("9.") && AllDigits(mantissa.substr(2)));
}

bool IsPlaceholderWord(std::string_view text) {
  if (text.size() > 12) return false;
  std::string word = Lowercase(text);
  std::erase_if(word, [](char c) { return c == ' ' || c == '_'; });
  return IsListed(
      word,
      " na n/a n.a. #n/a #na <na> nan null (null) <null> none nil <nil> \\n undefined unknown - -- --- ? noread "
      "noplate #ref! #value! #name? ");
}

bool IsTotalLabel(std::string_view text) {
  std::string word = Lowercase(text);
  std::erase_if(word, [](char c) { return c == ' ' || c == ':'; });
  return IsListed(word, " total totals subtotal grandtotal sum average mean summe gesamt totale totaal ");
}

std::optional<std::string> FindReformattedKey(std::span<const std::string> keys) {
  if (const auto found = std::ranges::find_if(keys, IsFormattedNumber);
      2 * std::ranges::count_if(keys, IsFormattedNumber) > std::ssize(keys)) {
    return *found;
  }
  constexpr size_t kKeptDigits = 15;
  std::set<std::string_view> cut;
  for (const std::string& key : keys) {
    if (key.size() <= kKeptDigits || !AllDigits(key)) continue;
    if (key.find_first_not_of('0', kKeptDigits) != std::string::npos) return std::nullopt;
    cut.insert(key);
  }
  return cut.size() >= 5 ? std::optional<std::string>(*cut.begin()) : std::nullopt;
}

bool HasLostDate(std::string_view text) {
  if (IsTimeOfDay(text) || ShapeOf(text) == "99:99.9") return true;
  const auto written = ScanTime(text);
  return written && written->year == 1900 && written->month + written->day == 1;
}

bool AreTimesOfDay(std::span<const std::string> values) {
  const auto starts_with_zero = [](const std::string& text) { return text.size() > 1 && text[0] == '0'; };
  return std::ranges::any_of(values, starts_with_zero) &&
         (std::ranges::all_of(values, IsFractionOfDay) || std::ranges::all_of(values, IsCompactClock));
}

bool AreOnPlaceholderDay(std::span<const std::string> values) {
  return !values.empty() && std::ranges::all_of(values, [](const std::string& text) {
    const auto written = ScanTime(text);
    if (!written) return false;
    const std::tuple day(written->year, std::min(written->month, written->day), std::max(written->month, written->day));
    return day == std::tuple(1899, 12, 30) || day == std::tuple(1899, 12, 31) || day == std::tuple(1900, 1, 1);
  });
}

CoordinateSurvey SurveyCoordinates(std::span<const Degrees> rows) {
  std::vector<Position> positions;
  std::set<int32_t> beyond;  // Distinct latitudes beyond 90; one repeated value probably means "unknown".
  size_t rows_beyond = 0;
  bool longitudes_fit = true;
  for (const Degrees& row : rows) {
    const auto lat = DegreesToUnits(row.lat, kMaxLon);
    const auto lon = DegreesToUnits(row.lon, kMaxLon);
    if (!lat || !lon) continue;
    longitudes_fit = longitudes_fit && std::abs(*lon) <= kMaxLat;
    if (std::abs(*lat) <= kMaxLat) {
      positions.push_back({.lat = *lat, .lon = *lon});
    } else {
      beyond.insert(*lat);
      ++rows_beyond;
    }
  }
  CoordinateSurvey survey{.swapped = longitudes_fit && beyond.size() >= 5 && 10 * rows_beyond >= rows.size()};
  const std::optional<Position> cluster = FindCluster(positions);
  if (!cluster) return survey;

  // Swapped coordinates put the east of the Americas in Antarctica, and India in the Arctic Ocean.
  constexpr int32_t kFarSouth = -60 * kUnitsPerDegree;
  constexpr int32_t kFarNorth = 72 * kUnitsPerDegree;
  const auto is_polar = [](int32_t lat) { return lat < kFarSouth || lat > kFarNorth; };
  if (is_polar(cluster->lat) && !is_polar(cluster->lon)) survey.polar = cluster;
  if (std::abs(int64_t{cluster->lat} - cluster->lon) > 2 * int64_t{kAreaReach}) {
    survey.mirror = Around({.lat = cluster->lon, .lon = cluster->lat});
  }
  return survey;
}

bool UsualEnding::IsCutShort(std::string_view field) const {
  return !field.empty() && (DecimalsOf(field).value_or(least_decimals) < least_decimals ||
                            (DecimalsOf(field) == 0 && previous.starts_with(field)) ||
                            (field.size() < shape.size() && shape.starts_with(ShapeOf(field))));
}

UsualEnding FindUsualEnding(std::span<const std::string> values, bool is_property) {
  constexpr size_t kMany = 20;
  const bool many = values.size() >= kMany;
  if (values.empty() || (is_property && !many)) return {};
  size_t least = SIZE_MAX;
  size_t whole_numbers = 0;
  for (const std::string& value : values) {
    const size_t decimals = DecimalsOf(value).value_or(0);
    decimals == 0 ? void(++whole_numbers) : void(least = std::min(least, decimals));
  }
  // Someone who types a few rows may drop trailing zeros.
  if (whole_numbers == 0 && many) return {.least_decimals = least};
  if (whole_numbers == 0) return {.least_decimals = least > 2 ? least - 1 : 0, .previous = values.back()};
  if (!is_property && whole_numbers * kMany <= values.size()) return {.least_decimals = 1};
  const std::string shape = ShapeOf(values[0]);
  const bool is_fixed = std::ranges::all_of(values, [&](const std::string& value) { return ShapeOf(value) == shape; });
  return is_fixed && (many || shape.size() >= 8) ? UsualEnding{.shape = shape} : UsualEnding();
}

}  // namespace past::formats
