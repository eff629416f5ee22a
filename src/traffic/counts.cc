#include "traffic/counts.h"

#include "base/text.h"
#include "query/valid.h"
#include "traffic/passes.h"
#include "traffic/up_to.h"

namespace past {
namespace {

// If each were a row of its own, they would not fit, and the pass would be halved. Usually many share one.
constexpr size_t kBytesPerEdge = 32;

}  // namespace

Status CountOverTime(Shard& shard, const Catalogue& catalogue, const CountsQuery& query, QueryContext& context,
                     const Sink<std::vector<CountRow>>& sink) {
  PAST_RETURN_IF_ERROR(CheckInterval(query.interval));
  PAST_ASSIGN_OR_RETURN(const TimeRange range, ValidRange(query.range));
  CountRequest request{.interval = query.interval};
  if (const std::string_view by = Trim(query.by); !by.empty()) {
    Condition subject;
    subject.SetSubject(by);
    PAST_ASSIGN_OR_RETURN(const KnownProperties known, shard.Names(context));
    PAST_ASSIGN_OR_RETURN(request.owner,
                          ValidOwner(subject.owner, subject.property, known, catalogue, "--by " + Quoted(by)));
    request.property = subject.property;
  }
  Passes passes(shard.Summary(), range, query.interval, context.memory_bytes() / kBytesPerEdge);
  const auto pass_on = UpTo(query.limit, sink);
  const auto ask = [&](TimeRange stretch) {
    request.range = stretch;
    return shard.Counts(request, context);
  };
  return passes.Run(ask, [&](TimeRange /*stretch*/, CountPage page) {
    const StatusOr<bool> more = pass_on(std::move(page.rows));
    if (!more.value_or(false)) passes.End();
    return more.status();
  });
}

}  // namespace past
