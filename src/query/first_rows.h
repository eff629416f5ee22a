// Applying a query's limit to rows that are already in order.
#pragma once

#include <algorithm>
#include <vector>

#include "model/queries.h"

namespace past::query {

// A sink that passes on the first `limit` rows, or all if that is 0. `sink` must outlive it.
template <typename Row>
Sink<std::vector<Row>> FirstRows(uint64_t limit, const Sink<std::vector<Row>>& sink) {
  return [&sink, left = limit == 0 ? ~uint64_t{0} : limit](std::vector<Row> rows) mutable {
    rows.resize(std::min<uint64_t>(rows.size(), left));
    left -= rows.size();
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
}

}  // namespace past::query
