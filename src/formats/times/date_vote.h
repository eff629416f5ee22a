// Telling from the dates of a file whether their day, their month or their year comes first.
#pragma once

#include <array>
#include <optional>

#include "base/status.h"
#include "formats/text/records.h"
#include "formats/times/date_scanner.h"

namespace past::formats {

class DateVote {
 public:
  explicit DateVote(const Schema& schema) : schema_(schema), records_(schema) {}

  void Count(const Chunk& chunk);

  // Whether some date can be read in one way only.
  bool has_evidence() const { return day_first_ || month_first_; }

  // If no date decides, or two disagree, the error quotes them and names --time-format.
  StatusOr<DateOrder> Result() const;

 private:
  static constexpr TimeRange kNoSpan{.begin = kEndOfTime, .end = kFirstTime};

  bool YearMayComeFirst() const;

  const Schema& schema_;
  Records records_;

  // The first row of each kind.
  std::optional<BadRow> day_first_;
  std::optional<BadRow> month_first_;
  std::optional<BadRow> either_;
  std::optional<BadRow> short_year_;

  // By order: the earliest and the latest date, or nothing once a date has ruled the order out.
  std::array<std::optional<TimeRange>, 4> spans_ = {std::nullopt, kNoSpan, kNoSpan, kNoSpan};
};

}  // namespace past::formats
