#include "worker/erasure/row_matcher.h"

#include <algorithm>
#include <set>

#include "ingest/admission.h"

namespace past::worker {

RowMatcher::RowMatcher(EdgeBatch rows, std::vector<Rejection> faults, const graphstore::Catalogue& catalogue)
    : catalogue_(catalogue) {
  ingest::AddFaults(rows, faults);
  ingest::Admitted admitted = ingest::Admit(rows, std::move(faults), OnBadRow::kSkip, catalogue);
  rows_ = std::move(admitted.edges);
  std::vector<bool> bad(rows.size());
  for (const Rejection& rejection : admitted.receipt.rejections) bad[rejection.row] = true;
  for (uint32_t row = 0; row < rows.size(); ++row) {
    if (!bad[row]) as_sent_.push_back(row);
  }
  for (uint32_t row = 0; row < rows_.size(); ++row)
    by_moment_.emplace_back(Moment(KeyHash(rows_.objects[row], rows_.strings()), rows_.times[row]), row);
  std::ranges::sort(by_moment_);
  is_new_.assign(rows_.size(), true);
}

EraseQuery RowMatcher::Scope() const {
  std::set<std::string, std::less<>> objects;
  for (const KeyCode object : std::set<KeyCode>(rows_.objects.begin(), rows_.objects.end()))
    objects.emplace(KeyText(object, rows_.strings()).view());
  const auto [first, last] = std::ranges::minmax(rows_.times);
  EraseQuery query;
  query.objects.assign(objects.begin(), objects.end());
  query.range = {.begin = first, .end = last + 1};
  return query;
}

bool RowMatcher::HaveSameObjectAndPlace(uint32_t row, const EdgeBatch& stored, size_t edge) const {
  const auto position = [&](const EdgeBatch& batch, size_t at) {
    return batch.site(at) == kNoSite ? batch.position(at) : catalogue_.position(batch.site(at));
  };
  return KeyText(rows_.objects[row], rows_.strings()).view() ==
             KeyText(stored.objects[edge], stored.strings()).view() &&
         position(rows_, row) == position(stored, edge) &&
         catalogue_.LocationOf(rows_, row) == catalogue_.LocationOf(stored, edge);
}

EdgeBatch RowMatcher::Match(const EdgeBatch& stored) {
  Column<uint32_t> found;
  for (uint32_t edge = 0; edge < stored.size(); ++edge) {
    const Moment moment(KeyHash(stored.objects[edge], stored.strings()), stored.times[edge]);
    bool is_found = false;
    for (const auto& [same, row] :
         std::ranges::equal_range(by_moment_, moment, {}, &std::pair<Moment, uint32_t>::first)) {
      if (!HaveSameObjectAndPlace(row, stored, edge)) continue;
      const Properties of_row = rows_.PropertiesAt(row);
      const Properties of_edge = stored.PropertiesAt(edge);
      const bool finds = IsSubset(of_edge, of_row);
      if (finds || IsSubset(of_row, of_edge)) is_new_[row] = false;
      if (!finds || is_found) continue;
      is_found = true;
      found.push_back(edge);
      found_rows_.push_back(as_sent_[row]);
    }
  }
  return stored.Gather(found);
}

FoundEdges RowMatcher::Found() const {
  FoundEdges found{.found_rows = found_rows_};
  std::ranges::sort(found.found_rows);
  for (size_t row = 0; row < rows_.size(); ++row) {
    if (is_new_[row]) found.new_rows.push_back(as_sent_[row]);
  }
  return found;
}

}  // namespace past::worker
