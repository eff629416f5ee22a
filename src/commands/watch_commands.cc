#include "api/clones.h"
#include "commands/custom_commands.h"
#include "formats/quantity.h"

namespace past::commands {
namespace {

// It prints alerts as they come, between a first and a last row that have only a cursor.
Status Watch(Session& session, const Arguments& arguments) {
  uint64_t limit = 0;
  PAST_RETURN_IF_ERROR(arguments.Read("--limit", ParseCount, limit));
  uint64_t left = limit == 0 ? ~uint64_t{0} : limit;
  InvocationOf<api::Watch> watch(session, arguments);
  PAST_RETURN_IF_ERROR(watch.Begin());
  watch.OpenTable();
  std::string cursor;
  const Status status = watch.client().Watch(watch.call(), watch.request(), [&](const Alerts& news) -> Status {
    if (cursor.empty()) PAST_RETURN_IF_ERROR(watch.Print({.cursor = cursor = news.cursor}));
    // Resuming from a row must not skip the rows after it, so only the last has the new cursor.
    for (size_t i = 0; i < news.alerts.size() && left > 0; ++i, --left) {
      if (i + 1 == news.alerts.size()) cursor = news.cursor;
      PAST_RETURN_IF_ERROR(watch.Print({news.alerts[i], cursor}));
    }
    if (news.alerts.empty()) cursor = news.cursor;
    PAST_RETURN_IF_ERROR(watch.table().Flush());
    return left == 0 ? Error(StatusCode::kCancelled, "the limit is reached") : OkStatus();
  });
  if (left == 0) return watch.End();
  return watch.End(status.ok() ? watch.Print({.cursor = cursor}) : status);
}

}  // namespace

std::vector<CustomCommand> WatchCommands() { return {Custom<api::Watch>(Watch)}; }

}  // namespace past::commands
