#include "formats/times/date_vote.h"

#include <algorithm>

#include "base/clock.h"
#include "base/text.h"

namespace past::formats {

void DateVote::Count(const Chunk& chunk) {
  const size_t column = schema_.column(Role::kTime);
  for (records_.Reset(chunk); records_.Next();) {
    if (!records_.problem().empty()) continue;
    const auto written = ScanTime(records_.TrimmedField(column));
    if (!written || !written->either_order) continue;
    const bool as_month = written->Date(DateOrder::kMonthFirst).has_value();
    const bool as_day = written->Date(DateOrder::kDayFirst).has_value();
    const bool as_year = written->Date(DateOrder::kYearFirst).has_value();
    if (!as_month && !as_day && !as_year) continue;
    for (const DateOrder order : {DateOrder::kDayFirst, DateOrder::kMonthFirst, DateOrder::kYearFirst}) {
      std::optional<TimeRange>& span = spans_[static_cast<size_t>(order)];
      const std::optional<Micros> date = written->Date(order);
      span = span && date ? std::optional(TimeRange{std::min(span->begin, *date), std::max(span->end, *date)})
                          : std::nullopt;
    }
    if (as_year && !short_year_) short_year_ = records_.AsBadRow(column, "the year may come first");
    if ((!as_month && !as_day) || written->month == written->day) continue;
    std::optional<BadRow>* example = &either_;
    if (as_month != as_day) example = as_day ? &day_first_ : &month_first_;
    if (!*example) *example = records_.AsBadRow(column, "no date shows whether the day or the month comes first");
  }
}

// Days that are taken for years spread over decades, so the wrong order shows in a longer span, or in the future.
bool DateVote::YearMayComeFirst() const {
  const std::optional<TimeRange>& own = spans_[static_cast<size_t>(DateOrder::kYearFirst)];
  return own && own->end < SystemClock().WallMicros() + kFarAhead &&
         std::ranges::none_of(
             spans_, [&](const auto& span) { return span && span->end - span->begin < own->end - own->begin; });
}

StatusOr<DateOrder> DateVote::Result() const {
  if (short_year_ && YearMayComeFirst())
    return Invalid("{}; {}", short_year_->Message(), Advice("give {time-format} year-first, day-first or month-first"));
  const std::string remedy = Advice("give {time-format} day-first or {time-format} month-first");
  if (day_first_ && month_first_) {
    return Invalid("{}: {} on line {} has the day first, but {} on line {} has the month first; {}", schema_.file,
                   Quoted(day_first_->value), day_first_->line, Quoted(month_first_->value), month_first_->line,
                   remedy);
  }
  if (has_evidence()) return day_first_ ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
  return either_ ? Invalid("{}; {}", either_->Message(), remedy) : StatusOr<DateOrder>(DateOrder::kDayFirst);
}

}  // namespace past::formats
