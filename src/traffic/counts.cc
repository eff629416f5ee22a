#include "traffic/counts.h"

#include "base/text.h"
#include "query/calendar.h"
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
  // the stretch is halved.
  constexpr size_t kBytesPerEdge = 16;
  RangeSplitter splitter(shard.Summary(), nominal, query.interval, context.share_bytes() / kBytesPerEdge);
  const auto pass_on = UpTo(query.limit, sink);
  const auto ask = [&](TimeRange stretch) {
    request.range = range.Intersect({.begin = intervals.StartOf(stretch.begin / query.interval),
                                     .end = intervals.StartOf(stretch.end / query.interval)});
    return request.range.empty() ? StatusOr<query::CountPage>(query::CountPage()) : shard.Run(request, context);
  };
  return splitter.Run(ask, [&](query::CountPage page) {
    const StatusOr<bool> more = pass_on(std::move(page.rows));
    if (!more.value_or(false)) splitter.End();
    return more.status();
  });
}

}  // namespace past::traffic
