// Applying a query's limit to the rows of its answer.
#pragma once

#include "model/queries.h"

namespace past::traffic {

// Passes on the first so many rows, or with 0 all. Each call says whether more are wanted.
template <typename Row>
std::function<StatusOr<bool>(std::vector<Row>)> UpTo(uint64_t limit, const Sink<std::vector<Row>>& sink) {
  return [&sink, left = limit == 0 ? ~uint64_t{0} : limit](std::vector<Row> rows) mutable -> StatusOr<bool> {
    rows.resize(std::min<uint64_t>(rows.size(), left));
    left -= rows.size();
    if (!rows.empty()) PAST_RETURN_IF_ERROR(sink(std::move(rows)));
    return left > 0;
  };
}

}  // namespace past::traffic
