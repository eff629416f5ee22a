#include "model/time.h"

#include <chrono>

#include "base/column.h"
#include "base/digits.h"

namespace past {

PAST_VECTORIZED std::pair<Micros, Micros> TimeExtremes(std::span<const Micros> times) {
  Micros first = kEndOfTime;
  Micros last = kFirstTime;
  for (const Micros time : times) {
    first = std::min(first, time);
    last = std::max(last, time);
  }
  return {first, last};
}

char* TimeWriter::Write(char* out, Micros time) {
  if (time < midnight_ || time - midnight_ >= kDay) {
    const int64_t day = FloorDiv(time, kDay);
    midnight_ = day * kDay;
    const std::chrono::year_month_day date{std::chrono::sys_days{std::chrono::days{day}}};
    const uint32_t number = (static_cast<uint32_t>(static_cast<int>(date.year())) % 10'000 * 10'000) +
                            (static_cast<unsigned>(date.month()) * 100) + static_cast<unsigned>(date.day());
    const uint64_t digits = SpellEight(number) | kEightZeros;
    Store(date_.data(), static_cast<uint32_t>(digits));
    Store(&date_[5], static_cast<uint16_t>(digits >> 32));
    Store(&date_[8], static_cast<uint16_t>(digits >> 48));
  }
  std::memcpy(out, date_.data(), date_.size());
  const auto micros = static_cast<uint64_t>(time - midnight_);
  const auto seconds = static_cast<uint32_t>(micros / kSecond);
  // Each third digit is a zero, which becomes a colon.
  const uint32_t clock = (seconds / 3600 * 1'000'000) + (seconds / 60 % 60 * 1000) + (seconds % 60);
  Store(out + 11, SpellEight(clock) | Load<uint64_t>("00:00:00"));
  out += 19;
  if (const auto fraction = static_cast<uint32_t>(micros % kSecond); fraction != 0) {
    Store(out, SpellEight(fraction * 10) | kEightZeros);
    *out = '.';
    out += fraction % 1000 == 0 ? 4 : 7;
  }
  *out = 'Z';
  return out + 1;
}

void AppendTime(std::string& out, Micros time) {
  std::array<char, TimeWriter::kRoom> text{};
  out.append(text.data(), TimeWriter().Write(text.data(), time));
}

std::string FormatTime(Micros time) {
  std::string text;
  AppendTime(text, time);
  return text;
}

}  // namespace past
