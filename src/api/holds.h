// The operations on legal holds.
#pragma once

#include "api/operation.h"
#include "model/rules.h"

namespace past::api {

struct AddHold {
  using Request = LegalHold;
  static constexpr About kAbout{kGraphAdmin, "AddHold", "hold add",
                                "Keep objects or a span of time from retention and erasure",
                                "past hold add case-114 --object AB-12345 --from 2024-06-01"};

  static void Declare(Parameters& parameters, Request& hold) {
    parameters.Add("name", hold.name, {"NAME", "", "What to call the hold", kRequired});
    parameters.Add("objects", hold.objects, {"--object", "KEY", "Hold the edges of this object; repeatable", kAny});
    parameters.AddFlag({"--objects", kFile, "The same for the objects in this file; repeatable", kAny});
    parameters.fields.AddRange("from", "to", hold.range);
    parameters.AddRangeFlags(hold.range, "Only edges from this date, time or age on", "Only edges before this");
    parameters.AddZone("The zone of --from and --to (default: UTC)");
  }
};

struct ListHolds {
  using Row = HeldSpan;
  static constexpr About kAbout{kGraphAdmin, "ListHolds", "hold list", "The legal holds, and what each one keeps",
                                "past hold list"};

  static void Declare(Columns& columns, Row& span) {
    columns.fields.Nest("spans", span);
    columns.Show("hold", span.hold);
    columns.Show("object", span.object);
    columns.Show("from", [&span] { return ValueIf(span.range.begin > kFirstTime, span.range.begin); });
    columns.Show("to", [&span] { return ValueIf(span.range.end < kEndOfTime, span.range.end); });
    columns.Show("placed", span.placed);
  }
};

struct LiftHold {
  using Request = std::string;
  static constexpr About kAbout{kGraphAdmin, "LiftHold", "hold lift", "End a legal hold", "past hold lift case-114"};

  static void Declare(Parameters& parameters, Request& name) {
    parameters.Add("name", name, {"NAME", "", "The hold", kRequired});
  }
};

}  // namespace past::api
