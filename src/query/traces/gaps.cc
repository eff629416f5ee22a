// The plan and the kernel of `gaps`.
#include "api/gaps.h"

#include "query/planner.h"
#include "query/traces/keyed_pages.h"
#include "query/traces/trace_scan.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Gap = api::Gaps::Row;

struct GapRequest : TraceScanRequest {
  Micros min_gap = 0;

  static auto Members(auto& self) { return std::tie(AsBase<TraceScanRequest>(self), self.min_gap); }
};

class GapFinder final : public TraceReader {
 public:
  GapFinder(const GapRequest& request, KeyedCollector<Gap>& found) : request_(request), found_(found) {}

  Status Add(EdgeBatch edges) override {
    Column<uint64_t> hashes(edges.size());
    for (size_t row = 0; row < edges.size(); ++row) {
      const bool same = row > 0 && edges.objects[row] == edges.objects[row - 1];
      hashes[row] = same ? hashes[row - 1] : KeyHash(edges.objects[row], edges.strings());
    }
    SortTies(edges, hashes);  // Of several edges at one time, a gap begins at the last and ends at the first.
    for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      while (end < edges.size() && edges.objects[end] == edges.objects[begin]) ++end;
      if (std::exchange(hash_, hashes[begin]) != hashes[begin]) Finish();
      Follow(edges, {.begin = begin, .end = end});
    }
    return OkStatus();
  }

  void Finish() override { open_.clear(); }

 private:
  // The rows are of one object.
  void Follow(const EdgeBatch& edges, codec::RowRange rows) {
    const KeyText key(edges.objects[rows.begin], edges.strings());
    if (key.view() < request_.after || (!request_.objects.empty() && key.view() != request_.objects[0])) return;
    auto gap = std::ranges::find(open_, key.view(), &Gap::object);
    if (gap == open_.end()) gap = open_.insert(gap, {.object = key.str(), .to_time = edges.times[rows.begin]});
    for (size_t row = rows.begin; row < rows.end; ++row) {
      gap->from_time = std::exchange(gap->to_time, edges.times[row]);
      gap->from = std::exchange(gap->to, edges.positions[row]);
      if (gap->to_time - gap->from_time > request_.min_gap) found_.Add(*gap);
    }
  }

  const GapRequest& request_;
  KeyedCollector<Gap>& found_;
  Address hash_ = 0;
  std::vector<Gap> open_;  // For each object with that hash, whose edges are mingled: its last two edges.
};

StatusOr<KeyedPage<Gap>> Compute(const View& view, const GapRequest& request, QueryContext& context) {
  KeyedCollector<Gap> gaps(request, context);
  PAST_RETURN_IF_ERROR(
      ScanTraces(view, request, {}, context, [&] { return std::make_unique<GapFinder>(request, gaps); }));
  return std::move(gaps).Finish();
}

}  // namespace

Status FindGaps(Planner& planner, const api::Gaps::Request& query, const Sink<std::vector<Gap>>& sink) {
  if (query.min_gap < 0) return Invalid("{}", Advice("{min-gap} must be a time that is not negative"));
  GapRequest request;
  request.min_gap = query.min_gap;
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  if (!query.object.empty()) {
    PAST_ASSIGN_OR_RETURN(request.objects.emplace_back(), ValidKey(query.object, "object"));
  }
  return ForEachPage(planner.shard(), request, query.limit, planner.context(), sink);
}

}  // namespace past::query
