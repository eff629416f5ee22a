// Telling from the dates of a file whether their day or their month comes first.
#pragma once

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
  const Schema& schema_;
  Records records_;

  // The first row of each kind.
  std::optional<BadRow> day_first_;
  std::optional<BadRow> month_first_;
  std::optional<BadRow> either_;
};

}  // namespace past::formats
