// Parses the times in users' files and options.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "base/digits.h"
#include "base/status.h"
#include "formats/times/date_scanner.h"
#include "formats/times/time_zone.h"
#include "formats/times/zone_labels.h"
#include "model/time.h"

namespace past::formats {

// A value of --from or --to: a date or time that begins with its year, in `zone` unless it has an offset; `now`; or an
// age such as 7d, which is counted back from `now` and stops at the first time.
StatusOr<Micros> ParseTimeBound(std::string_view text, absl::TimeZone zone, Micros now);

// Both bounds, of which an empty one is open; `zone` is for ParseTimeZone. Messages name --from, --to and --tz.
StatusOr<TimeRange> ParseTimeRange(std::string_view from, std::string_view to, std::string_view zone, Micros now);

// No sighting is further in the future than this.
constexpr Micros kFarAhead = 366 * kDay;

// What --time-format says. By default the format of each value is detected.
struct TimeFormat {
  enum class Kind : uint8_t { kAuto, kSeconds, kMillis, kMicros, kNanos, kSpreadsheet, kPattern };
  enum class RepeatedHour : uint8_t { kRefuse, kEarlier, kLater };

  Kind kind = Kind::kAuto;
  DateOrder order = DateOrder::kUnknown;
  std::string pattern;  // For absl::ParseTime.
  bool pattern_has_zone = false;
  bool among_dates = false;        // With kAuto: refuse a number that could be a date, rather than count it from 1970.
  bool needs_time_of_day = false;  // With kAuto: refuse a date alone.
  RepeatedHour repeated_hour = RepeatedHour::kRefuse;
};

// Empty, day-first, month-first, year-first, epoch-s, epoch-ms, epoch-us, epoch-ns, excel, or a pattern of strptime.
StatusOr<TimeFormat> ParseTimeFormat(std::string_view text);

// Reads the values of one column. For one thread.
class TimeParser {
 public:
  enum class Fault : uint8_t {
    kNone,
    kSpelling,
    kNoSuchDate,
    kNoDate,
    kNoTimeOfDay,
    kNeedsOrder,
    kNumberOrDate,
    kUnclearZone,
    kSkipped,
    kRepeated,
    kOutOfRange
  };

  // The assumptions that the values so far have needed.
  struct Seen {
    uint32_t epoch_units = 0;  // Bit 0 for seconds, up to bit 3 for nanoseconds.
    bool zoneless = false;
  };

  TimeParser(TimeFormat format, absl::TimeZone zone);

  // Sets `time`, or says why not. `text` is trimmed, and the 8 bytes from text.data() on must be readable.
  Fault Parse(std::string_view text, Micros& time);

  // Reads the two commonest spellings as Parse would, a word at a time: whole epoch seconds, and ISO to the second in
  // UTC. False for any other.
  bool ParseCommon(std::string_view text, Micros& time) {
    if (format_.kind != TimeFormat::Kind::kAuto) return false;
    if (text.size() != 10) return text.size() == 20 && text[19] == 'Z' && ParseIsoStart(text.data(), time);
    const uint64_t seconds = ParseDigitsPadded(text);
    if (seconds == kNotDigits || format_.among_dates) return false;
    time = static_cast<Micros>(seconds) * kSecond;
    if ((seen_.epoch_units & 1) == 0) seen_.epoch_units |= 1;
    return true;
  }

  // As Parse for a number of nine digits or more, and for a time without a zone, if they are no text. False if Parse
  // must look at their text.
  bool ParseCount(int64_t count, Micros& time);
  bool ParseLocal(Micros local, Micros& time) {
    return IsValidTime(local) && Resolve(local, std::nullopt, time) == Fault::kNone;
  }

  bool takes_local_as_utc() const { return !zone_label_ && clock_.zone() == absl::UTCTimeZone(); }

  // For times that have no zone of their own, from now on: a label as for ZoneLabels, which must stay valid.
  void set_zone_label(std::string_view label) { zone_label_ = label; }

  // The cause and the remedy, for a message that has quoted the value.
  std::string Explain(Fault fault) const;

  bool has_pattern() const { return format_.kind == TimeFormat::Kind::kPattern; }
  void set_order(DateOrder order) { format_.order = order; }
  Seen& seen() { return seen_; }

 private:
  bool ParseIsoStart(const char* text, Micros& local);
  bool TakeDate(const char* text);
  Fault ParseOther(std::string_view text, Micros& time);
  Fault ParseNumber(std::string_view text, Micros& time);
  Fault ParsePattern(std::string_view text, Micros& time);
  Fault Resolve(Micros local, std::optional<Micros> offset, Micros& time, std::string_view zone = {});

  TimeFormat format_;
  LocalClock clock_;
  ZoneLabels labels_;
  std::optional<std::string_view> zone_label_;
  Seen seen_;

  // The last ISO date, as its ten bytes and as a time. Neighbouring rows mostly share it.
  uint64_t date_head_ = Load<uint64_t>("1970-01-");
  uint16_t date_tail_ = Load<uint16_t>("01");
  Micros date_ = 0;
};

// Reads the 19 bytes of 2024-01-31T08:00:00. Anything else is left to ParseOther.
inline bool TimeParser::ParseIsoStart(const char* text, Micros& local) {
  if ((Load<uint64_t>(text) != date_head_ || Load<uint16_t>(text + 8) != date_tail_) && !TakeDate(text)) return false;
  // Each byte becomes its digit, and each colon 0. Adding `kRoom` carries into the top bit of a byte that is too large.
  constexpr uint64_t kZeroTime = 0x30303A30303A3030;  // 00:00:00
  constexpr uint64_t kRoom = 0x767A7F767A7F767D;      // 29:59:59
  const uint64_t digits = Load<uint64_t>(text + 11) ^ kZeroTime;
  const uint64_t pairs = (digits * 10) + (digits >> 8);
  const uint64_t hour = pairs & 0xFF;
  if ((((digits + kRoom) | digits) & 0x8080808080808080) != 0 || hour > 23 || (text[10] != 'T' && text[10] != ' ')) {
    return false;
  }
  const uint64_t seconds = (hour * 3600) + (((pairs >> 24) & 0xFF) * 60) + ((pairs >> 48) & 0xFF);
  local = date_ + (static_cast<Micros>(seconds) * kSecond);
  return true;
}

}  // namespace past::formats
