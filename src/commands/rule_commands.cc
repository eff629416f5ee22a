// The commands on rules, their alerts and legal holds.
#include "api/holds.h"
#include "api/rules.h"
#include "commands/custom_commands.h"
#include "commands/filter_flags.h"
#include "commands/load/reading_files.h"

namespace past::commands {
namespace {

Status AddRule(Session& session, const Arguments& arguments) {
  InvocationOf<api::AddRule> add(session, arguments);
  PAST_RETURN_IF_ERROR(add.ReadFlags());
  Rule& rule = add.request();
  PAST_RETURN_IF_ERROR(AddObjectsInFiles(session, arguments, rule.events.objects));
  if (arguments.Has("--area")) {
    const StatusOr<Area> area = AreaOf(session, arguments.All("--area"));
    if (!area.ok()) return arguments.Blame(area.status(), "--area");
    rule.area = *area;
  }
  PAST_RETURN_IF_ERROR(add.Connect());
  PAST_RETURN_IF_ERROR(add.AskAndPrint());
  if (!rule.webhook.empty()) Note("the webhook's posts are signed with this secret; the same command shows it again");
  return OkStatus();
}

// It prints alerts as they come.
Status ListAlerts(Session& session, const Arguments& arguments) {
  InvocationOf<api::ListAlerts> list(session, arguments);
  PAST_RETURN_IF_ERROR(list.Begin());
  list.OpenTable();
  const auto print = [&](const Alerts& news) -> Status {
    for (const Alert& alert : news.alerts) PAST_RETURN_IF_ERROR(list.Print({alert, alert.cursor}));
    return list.request().follow ? list.table().Flush() : OkStatus();
  };
  return list.End(list.client().ListAlerts(list.call().graph, list.request(), print));
}

Status AddHold(Session& session, const Arguments& arguments) {
  InvocationOf<api::AddHold> add(session, arguments);
  PAST_RETURN_IF_ERROR(add.ReadFlags());
  PAST_RETURN_IF_ERROR(AddObjectsInFiles(session, arguments, add.request().objects));
  PAST_RETURN_IF_ERROR(add.Connect());
  PAST_RETURN_IF_ERROR(add.AskAndPrint());
  Note("placed hold " + Printable(add.request().name));
  return OkStatus();
}

}  // namespace

std::vector<CustomCommand> RuleCommands() {
  return {Custom<api::AddRule>(AddRule), Custom<api::ListAlerts>(ListAlerts), Custom<api::AddHold>(AddHold)};
}

}  // namespace past::commands
