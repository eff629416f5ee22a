#include "traffic/counts.h"

#include "base/text.h"
#include "query/aggregate/count_tally.h"
#include "query/calendar.h"
#include "query/cost_model.h"
#include "query/validation.h"
#include "traffic/range_splitter.h"
#include "traffic/up_to.h"

namespace past::traffic {

Status CountOverTime(query::Shard& shard, const graphstore::Catalogue& catalogue, const CountsQuery& query,
                     query::QueryContext& context, const Sink<std::vector<CountRow>>& sink) {
  PAST_RETURN_IF_ERROR(query::CheckInterval(query.interval));
  PAST_ASSIGN_OR_RETURN(const TimeRange range, query::ValidRange(query.range));
  query::CountRequest request{.interval = query.interval};
  if (const std::string_view by = Trim(query.by); !by.empty()) {
    query::Condition subject;
    subject.SetSubject(by);
    PAST_ASSIGN_OR_RETURN(const query::KnownProperties known, shard.Run(query::NamesRequest(), context));
    PAST_ASSIGN_OR_RETURN(request.owner, query::ValidOwner(subject.owner, subject.property, known, catalogue,
                                                           Advice("{by} ") + Quoted(by)));
    request.property = subject.property;
  }
  if (range.empty()) return OkStatus();

  // RangeSplitter cuts at multiples of the interval, but local days begin at other times. So it is given the range as
  // if all intervals were equally long, and each of its stretches is turned back into the real intervals of those
  // numbers.
  query::Intervals intervals(query.interval, context.zone());
  const TimeRange nominal{.begin = intervals.NumberOf(range.begin) * query.interval,
                          .end = (intervals.NumberOf(range.end - 1) + 1) * query.interval};
  // The memory that is allowed for each edge. Usually many edges share a row; if they do not and the rows do not fit,
  // the stretch is halved, and so are the later ones. While the rows take little room, the stretches grow.
  constexpr size_t kBytesPerEdge = 16;
  const query::ShardSummary summary = shard.Summary();
  RangeSplitter splitter(summary, nominal, query.interval, context.share_bytes() / kBytesPerEdge);
  UpTo<CountRow> answer(query.limit, sink);
  const auto ask = [&](TimeRange stretch) -> StatusOr<query::CountPage> {
    request.range = range.Intersect({.begin = intervals.StartOf(stretch.begin / query.interval),
                                     .end = intervals.StartOf(stretch.end / query.interval)});
    if (request.range.empty()) return query::CountPage();
    request.layout = query::LayoutForTraces(summary, request.range);
    StatusOr<query::CountPage> page = shard.Run(request, context);
    if (!page.ok()) splitter.Scale(0.5);
    if (page.ok() && page->rows.size() * query::CountTally::kBytesPerRow < context.share_bytes() / 16)
      splitter.Scale(4);
    return page;
  };
  return splitter.Run(ask, [&](query::CountPage page) {
    const StatusOr<bool> more = answer.Send(page.rows.size(), [&](size_t i) { return std::move(page.rows[i]); });
    if (!more.value_or(false)) splitter.End();
    return more.status();
  });
}

}  // namespace past::traffic
