#include "cli/server_values.h"

#include "base/host_port.h"
#include "commands/command.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"

namespace past::cli {

StatusOr<Micros> ParseStart(std::string_view text) {
  return formats::ParseTimeBound(text, absl::UTCTimeZone(), SystemClock().WallMicros());
}

StatusOr<Duration> ParseSpan(std::string_view text) {
  PAST_ASSIGN_OR_RETURN(const Micros span, formats::ParseDuration(text));
  return Duration(std::min(span, 365 * kDay));
}

StatusOr<double> ParsePercentage(std::string_view text) {
  const StatusOr<uint32_t> whole = commands::ParseSmallCount(text.substr(0, text.size() - 1));
  if (!text.ends_with('%') || !whole.ok() || *whole == 0)
    return Invalid("{} is not a whole percentage above 0, as in 10%", Quoted(text));
  return *whole / 100.0;
}

StatusOr<spdlog::level::level_enum> ParseLevel(std::string_view text) {
  const spdlog::level::level_enum level = spdlog::level::from_str(std::string(text));
  if (level != spdlog::level::off) return level;
  return Invalid("{} is not a level; choose debug, info, warning or error", Quoted(text));
}

StatusOr<std::string> ParseOwnAddress(std::string_view text) {
  PAST_RETURN_IF_ERROR(CheckHostPort(text, /*allow_port_zero=*/true));
  return std::string(text);
}

}  // namespace past::cli
