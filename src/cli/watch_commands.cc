#include "cli/asking.h"
#include "cli/option_values.h"
#include "formats/quantity.h"

namespace past::cli {
namespace {

// Writes alerts as they come, between a first and a last row that have only a cursor.
class AlertPrinter {
 public:
  AlertPrinter(formats::TableWriter& table, uint64_t limit) : table_(table), left_(limit == 0 ? ~uint64_t{0} : limit) {}

  bool has_enough() const { return left_ == 0; }

  Status Print(const Alerts& news) {
    if (cursor_.empty()) {
      cursor_ = news.cursor;
      PAST_RETURN_IF_ERROR(PrintCursor());
    }
    // Resuming from a row must not skip the rows after it, so only the last has the new cursor.
    for (size_t i = 0; i < news.alerts.size() && left_ > 0; ++i, --left_) {
      if (i + 1 == news.alerts.size()) cursor_ = news.cursor;
      PAST_RETURN_IF_ERROR(PrintAlert(news.alerts[i]));
    }
    if (news.alerts.empty()) cursor_ = news.cursor;
    PAST_RETURN_IF_ERROR(table_.Flush());
    return has_enough() ? Error(StatusCode::kCancelled, "the limit is reached") : OkStatus();
  }

  Status PrintCursor() {
    Row row{};
    row[kKind] = std::string_view("cursor");
    row[kCursor] = cursor_;
    return table_.WriteRow(row);
  }

  static std::vector<std::string> Columns() {
    return {"kind",     "object",   "time",       "location", "lat",    "lon",    "from_time",      "from_location",
            "from_lat", "from_lon", "distance_m", "seconds",  "missed", "cursor", "density_per_km", "green_change"};
  }

 private:
  // Into Columns(). A sighting takes four.
  static constexpr size_t kKind = 0, kObject = 1, kTo = 2, kFrom = 6, kDistance = 10, kSeconds = 11, kMissed = 12,
                          kCursor = 13, kDensity = 14, kGreenChange = 15;
  using Row = std::array<formats::Cell, kGreenChange + 1>;

  static void Put(const Sighting& sighting, size_t at, Row& row) {
    row[at] = formats::TimeCell{sighting.time};
    if (sighting.position == kNoPosition) return;
    row[at + 1] = sighting.location;
    row[at + 2] = formats::DegreesCell{sighting.position.lat};
    row[at + 3] = formats::DegreesCell{sighting.position.lon};
  }

  Status PrintAlert(const Alert& alert) {
    Row row{};
    if (alert.kind == Alert::Kind::kMissed) {
      row[kKind] = std::string_view("missed");
      if (alert.missed > 0) row[kMissed] = alert.missed;
      if (alert.from.time != kFirstTime) Put(alert.from, kFrom, row);
      if (alert.to.time != kEndOfTime - 1) Put(alert.to, kTo, row);
    } else if (alert.kind == Alert::Kind::kJam) {
      row[kKind] = std::string_view("jam");
      Put(alert.from, kFrom, row);
      Put(alert.to, kTo, row);
      row[kDensity] = formats::RoundedCell{alert.density_per_km, 6};
      row[kGreenChange] = formats::RoundedCell{alert.green_change, 6};
    } else {
      row[kKind] = std::string_view(alert.kind == Alert::Kind::kClone ? "clone" : "sighting");
      row[kObject] = alert.object;
      Put(alert.to, kTo, row);
    }
    if (alert.kind == Alert::Kind::kClone) {
      Put(alert.from, kFrom, row);
      row[kDistance] = formats::RoundedCell{DistanceM(alert.from.position, alert.to.position), 3};
      row[kSeconds] = formats::RoundedCell{static_cast<double>(alert.to.time - alert.from.time) / kSecond, 6};
    }
    row[kCursor] = cursor_;
    return table_.WriteRow(row);
  }

  formats::TableWriter& table_;
  uint64_t left_;
  std::string cursor_;
};

Status Watch(Session& session, const Arguments& arguments) {
  WatchQuery query{.objects = arguments.All("--object"),
                   .locations = arguments.All("--location"),
                   .clones = arguments.Has("--clones"),
                   .cursor = arguments.Text("--cursor"),
                   .jams = arguments.Has("--jams")};
  PAST_ASSIGN_OR_RETURN(query.hop_rule, HopRuleFrom(arguments));
  PAST_RETURN_IF_ERROR(arguments.Read("--density", ParseDensity, query.density_per_km));
  uint64_t limit = 0;
  PAST_RETURN_IF_ERROR(arguments.Read("--limit", ParseCount, limit));
  PAST_RETURN_IF_ERROR(arguments.Read("--for", formats::ParseDuration, query.duration));
  if (arguments.Has("--data"))
    return Invalid("nobody can write to a store that --data holds open; run `past serve`, and watch with --server");
  Asking asking(session, arguments);
  for (const Flag& flag : query.clones ? Flags() : RuleFlags())
    PAST_RETURN_IF_ERROR(asking.Refuse({flag.name}, "without --clones"));
  for (const Flag& flag : query.jams ? Flags() : DensityFlags() + HopRuleFlags())
    PAST_RETURN_IF_ERROR(asking.Refuse({flag.name}, "without --jams"));
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns(AlertPrinter::Columns()));
  AlertPrinter printer(asking.table(), limit);
  const Status status = asking.client().Watch(asking.call(), query, std::bind_front(&AlertPrinter::Print, &printer));
  if (printer.has_enough()) return asking.End(OkStatus());
  return asking.End(status.ok() ? printer.PrintCursor() : status);
}

}  // namespace

Commands WatchCommands() {
  const Flags what = {{"--clones", "", "Alert when a new edge is impossible with another"},
                      {"--jams", "", "Alert when new edges make a link congested"},
                      {"--object", "KEY", "Alert when this object is seen; repeatable", Flag::Count::kAny},
                      {"--location", "KEY", "Alert when anything is seen here; repeatable", Flag::Count::kAny},
                      {"--cursor", "CURSOR", "Resume after the row that had this cursor (default: from now on)"},
                      {"--for", "DURATION", "End after so long (default: never)"},
                      {"--limit", "N", "End after so many alerts"}};
  Flags shared = QueryFlags();
  std::erase_if(shared, [](const Flag& flag) { return flag.name == "--explain" || flag.name == "--deadline"; });
  return {{"watch", "Alerts for clones, sightings and jams, as edges come in",
           "past watch --clones --object AB-12345 --server 127.0.0.1:7400",
           what + RuleFlags() + DensityFlags() + HopRuleFlags() + shared, Watch}};
}

}  // namespace past::cli
