// What the query commands share: reading their common options, and printing their answers.
#pragma once

#include <functional>
#include <optional>

#include "cli/progress.h"
#include "cli/session.h"

namespace past::cli {

// --from, --to and their like, with TargetFlags and ResultFlags.
Flags QueryFlags();

// --tz, with this help, and --local-time.
Flags ZoneFlags(std::string_view help = "The zone of --local-time (default: UTC)");

// Session::Style, for a command that has those.
StatusOr<formats::WriterOptions> StyleWithZone(const Session& session, const Arguments& arguments);

// --speed and what else says which pairs of edges are impossible.
Flags RuleFlags();

// --within-time and --within-distance.
Flags NearnessFlags();

// --interval, and then what else says which pairs of edges are hops.
Flags HopRuleFlags();
StatusOr<HopRule> HopRuleFrom(const Arguments& arguments);

// --density.
Flags DensityFlags();

// --distance.
Flags DistanceFlags();

// Empty where there is no route.
inline formats::Cell RoadCell(RoadDistance leg) {
  return leg.route == Route::kRoad ? formats::Cell(formats::RoundedCell{leg.metres, 3}) : formats::Cell();
}

// One query command, from its options to the end of its output.
class Asking {
 public:
  Asking(Session& session, const Arguments& arguments) : session_(session), arguments_(arguments) {}

  // Reads the options that the query has in common with others, and connects.
  template <typename Query>
  Status Begin(Query& query) {
    if constexpr (requires { query.plan; }) PAST_RETURN_IF_ERROR(ReadPlan(query.plan));
    if constexpr (requires { query.limit; }) PAST_RETURN_IF_ERROR(arguments_.Read("--limit", ParseCount, query.limit));
    if constexpr (requires { query.within; }) PAST_RETURN_IF_ERROR(ReadNearness(query.within));
    if constexpr (requires { query.with; }) query.with = Choice();
    if constexpr (requires { query.rule; }) {
      PAST_RETURN_IF_ERROR(ReadRule(query.rule));
      query.ignore_locations = arguments_.All("--ignore-location");
    }
    if constexpr (requires { query.ignore_objects; }) query.ignore_objects = arguments_.All("--ignore-object");
    return BeginAny(query.range);
  }

  // For a command that has none of those.
  Status Connect();

  // For a query that counts days: makes them those of --tz.
  Status UseLocalDays();

  Client& client() const { return *client_; }
  const Call& call() const { return call_; }

  // Prints an answer of edges.
  EdgeAnswer Edges();
  EdgeAnswer EdgesWithLegs();

  // Prints an answer of other rows. With `about_objects`, --with adds the objects' properties.
  Status Columns(std::vector<std::string> columns, bool about_objects = false);
  formats::TableWriter& table() { return *table_; }

  // Calls write(row, the properties to show for row.object).
  template <typename Row, typename Write>
  Sink<std::vector<Row>> Rows(Write write) {
    return [this, write](const std::vector<Row>& rows) -> Status {
      std::vector<std::string> keys;
      for (size_t i = 0; !object_columns_.empty() && i < rows.size(); ++i) keys.push_back(rows[i].object);
      PAST_ASSIGN_OR_RETURN(const std::vector<Properties> properties, PropertiesOf(keys));
      const Properties none;
      for (size_t i = 0; i < rows.size(); ++i)
        PAST_RETURN_IF_ERROR(write(rows[i], keys.empty() ? none : properties[i]));
      return OkStatus();
    };
  }

  // Calls write(row).
  template <typename Row, typename Write>
  static Sink<std::vector<Row>> Each(Write write) {
    return [write](const std::vector<Row>& rows) -> Status {
      for (const Row& row : rows) PAST_RETURN_IF_ERROR(write(row));
      return OkStatus();
    };
  }

  // Fails if one of `flags` is given, which have no meaning with `mode`.
  Status Refuse(std::initializer_list<std::string_view> flags, std::string_view mode) const;

  // Ends the output if the query has succeeded, and explains it if asked to.
  Status End(const Status& outcome);

 private:
  Status BeginAny(TimeRange& range);
  Status ReadPlan(Plan& plan) const;
  Status ReadNearness(Nearness& within) const;
  Status ReadRule(CloneRule& rule) const;
  PropertyChoice Choice() const;
  StatusOr<std::vector<Properties>> PropertiesOf(const std::vector<std::string>& keys) const;

  Session& session_;
  const Arguments& arguments_;
  Client* client_ = nullptr;
  Call call_;
  Explanation explanation_;
  formats::WriterOptions style_;
  std::unique_ptr<formats::TableWriter> table_;
  std::vector<std::string> object_columns_;
  Progress progress_;
  uint64_t edges_ = 0;
  PropertyNames seen_;
};

}  // namespace past::cli
