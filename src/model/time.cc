#include "model/time.h"

#include <array>
#include <chrono>

#include "base/column.h"

namespace past {
namespace {

// Fills the `digits` characters before `end`.
void WriteDigits(char* end, int64_t value, int digits) {
  for (auto rest = static_cast<uint32_t>(value); digits > 0; --digits, rest /= 10) {
    *--end = static_cast<char>('0' + (rest % 10));
  }
}

}  // namespace

PAST_VECTORIZED std::pair<Micros, Micros> TimeExtremes(std::span<const Micros> times) {
  Micros first = kEndOfTime;
  Micros last = kFirstTime;
  for (const Micros time : times) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
  return {first, last};
}

void AppendTime(std::string& out, Micros time) {
  const int64_t day = FloorDiv(time, kDay);
  const Micros within_day = time - (day * kDay);
  const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{day}}};
  std::array text = std::to_array("0000-00-00T00:00:00.000000");
  WriteDigits(&text[4], static_cast<int>(date.year()), 4);
  WriteDigits(&text[7], static_cast<unsigned>(date.month()), 2);
  WriteDigits(&text[10], static_cast<unsigned>(date.day()), 2);
  WriteDigits(&text[13], within_day / kHour, 2);
  WriteDigits(&text[16], within_day / kMinute % 60, 2);
  WriteDigits(&text[19], within_day / kSecond % 60, 2);
  size_t size = 19;
  if (const Micros fraction = within_day % kSecond; fraction != 0) {
    WriteDigits(&text[26], fraction, 6);
    size = fraction % 1000 == 0 ? 23 : 26;
  }
  text[size] = 'Z';
  out.append(text.data(), size + 1);
}

std::string FormatTime(Micros time) {
  std::string text;
  AppendTime(text, time);
  return text;
}

}  // namespace past
