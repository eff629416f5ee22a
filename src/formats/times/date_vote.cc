#include "formats/times/date_vote.h"

#include "base/text.h"

namespace past::formats {

void DateVote::Count(const Chunk& chunk) {
  const size_t column = schema_.column(Role::kTime);
  for (records_.Reset(chunk); records_.Next();) {
    if (!records_.problem().empty()) continue;
    const auto written = ScanTime(records_.TrimmedField(column));
    if (!written || !written->either_order || written->month == written->day) continue;
    const int first = written->month;
    const int second = written->day;
    const bool as_month = Midnight(written->year, first, second).has_value();
    const bool as_day = Midnight(written->year, second, first).has_value();
    if (!as_month && !as_day) continue;
    std::optional<BadRow>* example = &either_;
    if (as_month != as_day) example = as_day ? &day_first_ : &month_first_;
    if (!*example) *example = records_.AsBadRow(column, "no date shows whether the day or the month comes first");
  }
}

StatusOr<DateOrder> DateVote::Result() const {
  const std::string remedy = Advice("give {time-format} day-first or {time-format} month-first");
  if (day_first_ && month_first_) {
    return Invalid("{}: {} on line {} has the day first, but {} on line {} has the month first; {}", schema_.file,
                   Quoted(day_first_->value), day_first_->line, Quoted(month_first_->value), month_first_->line,
                   remedy);
  }
  if (has_evidence()) return day_first_ ? DateOrder::kDayFirst : DateOrder::kMonthFirst;
  return Invalid("{}; {}", either_ ? either_->Message() : schema_.file + ": the order of day and month is unknown",
                 remedy);
}

}  // namespace past::formats
