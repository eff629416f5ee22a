// The operations on stored rules and their alerts.
#pragma once

#include "api/clones.h"
#include "model/rules.h"

namespace past::api {

// The executor checks the read right, and so records the request. The handler checks the rest.
constexpr Access kChangesRules{Right::kRead, Admission::kStream};

struct AddRule {
  using Request = Rule;
  struct Row {
    std::string secret;
  };
  static constexpr About kAbout{kChangesRules,
                                "AddRule",
                                "rule add",
                                "Store a rule, which raises an alert for every new edge that meets it",
                                "past rule add stolen --objects stolen.csv --quiet-for 1h",
                                kCreatesStore | kPost};

  static void Declare(Parameters& parameters, Request& rule);
  static Status Prepare(const Given& given, Request& rule);
  static bool NeedsAdmin(const Request& rule) { return !rule.webhook.empty(); }

  static void Declare(Columns& columns, Row& row, const Request& rule) {
    columns.Show("rule", rule.name);
    columns.Add("secret", "secret", row.secret);
  }
};

struct ListRules {
  using Row = RuleSummary;
  static constexpr About kAbout{kReads, "ListRules", "rule list", "The stored rules", "past rule list"};

  static void Declare(Columns& columns, Row& rule);
};

struct DropRule {
  using Request = std::string;
  static constexpr About kAbout{kChangesRules,           "DropRule", "rule drop", "Remove a rule, and keep its alerts",
                                "past rule drop stolen", kPost};

  static void Declare(Parameters& parameters, Request& name) {
    parameters.Add("name", name, {"NAME", "", "The rule", kRequired});
  }
};

struct ListAlerts {
  using Request = AlertsQuery;
  using Row = Watch::Row;
  static constexpr About kAbout{kReads, "ListAlerts", "alerts", "The alerts of the stored rules, oldest first",
                                "past alerts --rule stolen --follow"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("rule", query.rule, {"--rule", "NAME", "Only the alerts of this rule"});
    parameters.Add("after", query.after, {"--after", "ID", "Only those raised after the one with this id or cursor"});
    parameters.Add("follow", query.follow, {"--follow", kSwitch, "Go on printing new alerts as they are raised"});
    parameters.Add("duration", query.duration, {"--for", kDuration, "With --follow, end after so long"});
    parameters.Add("unseen", query.unseen, {"--unseen", kSwitch, "Only those that are not marked as seen"});
    parameters.Add("object", query.object, {"--object", "KEY", "Only the alerts of this object"});
    parameters.AddLimit(query.limit);
    parameters.fields.AddRange("from", "to", query.range);
    parameters.AddRangeFlags(query.range, "Only alerts whose time is this date, time or age, or later",
                             "Only alerts before this");
    parameters.AddZone("The zone of --from, --to and --local-time (default: UTC)");
  }

  static Status Prepare(const Given& given, Request& query);
  static void Declare(Columns& columns, Row& row);
};

struct MarkAlerts {
  using Request = AlertMarks;
  static constexpr About kAbout{
      kChangesRules, "MarkAlerts", "alerts mark", "Mark alerts as seen", "past alerts mark 3f9a0c51e27b4d8866f01c2e",
      kPost};

  static void Declare(Parameters& parameters, Request& marks) {
    parameters.Add("ids", marks.ids, {"ID", "", "The alerts", kOneOrMore});
    parameters.Add("unseen", marks.unseen, {"--unseen", kSwitch, "Take the mark away instead"});
  }
};

}  // namespace past::api

namespace past::wire {

inline void Bind(Fields& fields, RuleSummary& value) {
  fields.Add("name", value.name);
  fields.Add("kinds", value.kinds);
  fields.Add("objects", value.objects);
  fields.Add("locations", value.locations);
  fields.Add("where", value.where);
  fields.Add("quiet_for", value.quiet_for).AbsentIs(0);
  fields.Add("webhook", value.webhook);
  fields.Add("added", value.added);
  fields.Add("problem", value.problem);
}

}  // namespace past::wire
