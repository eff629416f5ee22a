// Passing on the rows of an answer, up to the query's limit.
#pragma once

#include "model/queries.h"

namespace past::traffic {

template <typename Row>
class UpTo {
 public:
  // A limit of 0 is none. The sink must outlive it.
  UpTo(uint64_t limit, const Sink<std::vector<Row>>& sink) : sink_(sink), left_(limit == 0 ? ~uint64_t{0} : limit) {}

  // Passes on row_at(0) to row_at(count - 1), and says whether more are wanted.
  template <typename RowAt>
  StatusOr<bool> Send(size_t count, RowAt row_at) {
    constexpr size_t kRowsAtOnce = 1024;
    count = std::min<uint64_t>(count, left_);
    left_ -= count;
    for (size_t next = 0; next < count;) {
      std::vector<Row> rows;
      rows.reserve(std::min(kRowsAtOnce, count - next));
      while (rows.size() < kRowsAtOnce && next < count) rows.push_back(row_at(next++));
      PAST_RETURN_IF_ERROR(sink_(std::move(rows)));
    }
    return left_ > 0;
  }

 private:
  const Sink<std::vector<Row>>& sink_;
  uint64_t left_;
};

}  // namespace past::traffic
