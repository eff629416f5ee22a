#include "formats/tables/edge_reader.h"

#include <algorithm>
#include <utility>

#include "base/parallel.h"
#include "formats/tables/row_reader.h"
#include "formats/tables/snap.h"
#include "model/key_coding.h"
#include "model/trips.h"

namespace past::formats {
namespace {

// A batch ends once its long keys and properties reach this size. Its last rows may add as much again.
constexpr size_t kMaxBatchTableBytes = size_t{4} << 20;

constexpr double kLeastSnapM = 0.1;

// Turns one thread's chunks into batches.
class EdgeParser {
 public:
  EdgeParser(TableFile& file, double snap_m)
      : rows_(file),
        schema_(*file.schema()),
        snap_m_(snap_m),
        has_locations_(schema_.has(Role::kLocation)),
        has_positions_(schema_.has(Role::kLat)),
        has_properties_(!schema_.kept.empty() || schema_.keep_new_members || schema_.has_trips()),
        may_be_plain_((!has_properties_ || rows_.has_plain_properties()) && !schema_.json &&
                      !schema_.has_time_in_parts() && schema_.has_plain_positions() && snap_m == 0 &&
                      !schema_.has_trips()) {}

  Status Run(const EdgeBatchSink& sink) {
    while (rows_.NextChunkAsItIs()) {
      for (bool more = true; more;) {
        more = FillBatch();
        RowOrigin origin = rows_.EndBatch();
        PAST_RETURN_IF_ERROR(rows_.status());
        rows_.AwaitTurn();
        if (batch_.empty()) continue;
        if (schema_.has_trips()) {
          PAST_RETURN_IF_ERROR(sink(batch_, origin));
          TurnToEnds();
        }
        PAST_RETURN_IF_ERROR(sink(std::move(batch_), std::move(origin)));
      }
    }
    return rows_.status();
  }

 private:
  struct Point {
    Micros time = 0;
    KeyCode location = kNoKey;
    Position position = kNoPosition;
  };
  struct PointRoles {
    Role time, location, lat, lon;
  };

  // Returns whether the batch filled up before the chunk ended.
  bool FillBatch() {
    const size_t capacity = std::min(rows_.most_rows() + 1, kMaxLoadBatchRows);
    batch_ = {};
    batch_.objects.resize(capacity);
    batch_.times.resize(capacity);
    batch_.locations.resize(has_locations_ ? capacity : 0);
    batch_.positions.resize(has_positions_ ? capacity : 0);
    batch_.property_sets.resize(has_properties_ ? capacity : 0);
    if (has_properties_)
      batch_.mutable_properties().Reserve(
          std::min(capacity * (1 + schema_.kept.size()), kMaxBatchTableBytes / sizeof(uint64_t)));

    if (!schema_.has(Role::kObject)) std::ranges::fill(batch_.objects, CodeOfOnlyObject());

    size_t size = rows_.ReadTyped(batch_, may_be_plain_);
    const bool is_typed = size > 0;
    bool full = false;
    while (!is_typed && !full && rows_.NextRow()) {
      if (ReadRow(size)) ++size;
      while (may_be_plain_ && size < capacity && !HasFullTables()) {
        const size_t read = rows_.ReadPlain(batch_, size, capacity - size);
        if (read == 0) break;
        size += read;
      }
      full = size == capacity || HasFullTables();
    }
    batch_.Truncate(size);
    DropIfUnused(batch_.locations, kNoKey);
    DropIfUnused(batch_.positions, kNoPosition);
    DropIfUnused(batch_.property_sets, 0U);
    return full;
  }

  KeyCode CodeOfOnlyObject() {
    const KeyCode code = InlineKey(schema_.object_key);
    return code != kNoKey ? code : LongKey(batch_.mutable_strings().Intern(schema_.object_key));
  }

  template <typename T>
  static void DropIfUnused(Column<T>& column, T none) {
    if (std::ranges::all_of(column, [&](T value) { return value == none; })) column = Column<T>();
  }

  bool ReadRow(size_t row) {
    if (schema_.has(Role::kObject) && !ReadKey(Role::kObject, rows_.Text(Role::kObject), batch_.objects[row]))
      return false;
    Point point;
    if (!ReadPoint({Role::kTime, Role::kLocation, Role::kLat, Role::kLon}, point)) return false;
    batch_.times[row] = point.time;
    if (has_locations_) batch_.locations[row] = point.location;
    if (has_positions_) batch_.positions[row] = point.position;

    if (schema_.json) rows_.NoteOtherMembers();
    if (schema_.has_trips()) return ReadEndOfTrip(point, row);
    return !has_properties_ || rows_.ReadProperties(batch_, row);
  }

  bool ReadPoint(PointRoles roles, Point& point) {
    if (!rows_.ReadTime(point.time, roles.time)) return false;
    const std::string_view location = has_locations_ ? rows_.Text(roles.location) : std::string_view();
    if (!location.empty() && !ReadKey(roles.location, location, point.location)) return false;
    if (has_positions_ && !rows_.ReadPosition(point.position, roles.lat, roles.lon)) return false;
    if (!location.empty()) return true;
    if (point.position == kNoPosition)
      return rows_.Refuse(schema_.column(has_locations_ ? roles.location : roles.lat),
                          "the row has neither a location nor coordinates");
    if (snap_m_ > 0) point.position = SnapToGrid(point.position, snap_m_);
    return true;
  }

  bool ReadEndOfTrip(const Point& start, size_t row) {
    Point end;
    if (!ReadPoint({Role::kToTime, Role::kToLocation, Role::kToLat, Role::kToLon}, end) ||
        !rows_.ReadProperties(properties_))
      return false;
    if (end.time < start.time) return rows_.Refuse(schema_.column(Role::kToTime), "the trip ends before it begins");
    properties_[std::string(kTripProperty)] = NumberOfTrip(start, end);
    properties_[std::string(kTripEndProperty)] = std::string(kTripStart);
    batch_.property_sets[row] = batch_.mutable_properties().Add(properties_);
    properties_[std::string(kTripEndProperty)] = std::string(kTripEnd);
    ends_.emplace_back(end, batch_.mutable_properties().Add(properties_));
    return true;
  }

  // A hash of both ends, so that loading the row again adds nothing. It need only differ among one object's trips.
  int64_t NumberOfTrip(const Point& start, const Point& end) const {
    std::string text;
    for (const Point& point : {start, end}) {
      text += fmt::format("{} {} {} {}\n", point.time, point.position.lat, point.position.lon,
                          KeyText(point.location, batch_.strings()).view());
    }
    constexpr int kTimeBits = 16;
    return (int64_t{StringTable::Hash(text)} << kTimeBits) + ((start.time - kFirstTime) / kMinute % (1 << kTimeBits));
  }

  // Makes the batch of the trips' starts into that of their ends.
  void TurnToEnds() {
    batch_.locations.resize(ends_.size());
    batch_.positions.resize(ends_.size());
    for (size_t row = 0; const auto& [end, properties] : std::exchange(ends_, {})) {
      batch_.times[row] = end.time;
      batch_.locations[row] = end.location;
      batch_.positions[row] = end.position;
      batch_.property_sets[row++] = properties;
    }
    DropIfUnused(batch_.locations, kNoKey);
    DropIfUnused(batch_.positions, kNoPosition);
  }

  bool ReadKey(Role role, std::string_view key, KeyCode& code) {
    code = InlineKeyPadded(key);
    if (code != kNoKey && !schema_.IsRefusedKey(key)) [[likely]] {
      return true;
    }
    if (!rows_.CheckKey(role, key)) return false;
    code = LongKey(batch_.mutable_strings().Intern(key));
    return true;
  }

  bool HasFullTables() const {
    const PropertyTable& properties = batch_.properties();
    return batch_.strings().TextBytes() + properties.TextBytes() + (properties.word_count() * sizeof(uint64_t)) >=
           kMaxBatchTableBytes;
  }

  RowReader rows_;
  const Schema& schema_;
  const double snap_m_;
  const bool has_locations_;
  const bool has_positions_;
  const bool has_properties_;
  const bool may_be_plain_;
  EdgeBatch batch_;
  std::vector<std::pair<Point, uint32_t>>
      ends_;  // If its rows are the starts of trips: their ends, with their properties.
  Properties properties_;
};

Status CheckSnap(double snap_m) {
  if (snap_m == 0 || (snap_m >= kLeastSnapM && snap_m <= kHalfCircumferenceM)) return OkStatus();
  return Invalid("{}", Advice("{snap} must be from 0.1m to 20000km"));
}

Status ParseEdges(const LoadOptions& options, const EdgeBatchSink& sink, TableFile& file) {
  return file.Read(CoreCount(), [&] { return EdgeParser(file, options.snap_m).Run(sink); });
}

}  // namespace

StatusOr<LoadReport> ReadEdges(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                               BadRows& bad_rows, const EdgeBatchSink& sink) {
  PAST_RETURN_IF_ERROR(CheckSnap(options.snap_m));
  return ForEachTable(path, Contents::kEdges, options, observer, bad_rows,
                      [&](TableFile& file) { return ParseEdges(options, sink, file); });
}

StatusOr<LoadReport> ReadArrowEdges(ArrowTable& table, const LoadOptions& options, const LoadObserver& observer,
                                    BadRows& bad_rows, const EdgeBatchSink& sink) {
  PAST_RETURN_IF_ERROR(CheckSnap(options.snap_m));
  return ForArrowTable(table, Contents::kEdges, options, observer, bad_rows,
                       [&](TableFile& file) { return EdgeParser(file, options.snap_m).Run(sink); });
}

StatusOr<LoadReport> ReadEdgeLines(std::string_view lines, TableLayout& layout, const LoadOptions& options,
                                   const LoadObserver& observer, BadRows& bad_rows, const EdgeBatchSink& sink) {
  PAST_RETURN_IF_ERROR(CheckSnap(options.snap_m));
  PAST_ASSIGN_OR_RETURN(const FileSource bytes, FileSource::InMemory(lines, options.name));
  InputContext context{.limits = options.limits};
  Input input(bytes, context);
  LoadReporter reporter(observer);
  TableFile file(input, options, reporter, bad_rows);
  PAST_RETURN_IF_ERROR(file.OpenLines(Contents::kEdges, layout.schema, layout.data_begin));
  PAST_RETURN_IF_ERROR(ParseEdges(options, sink, file));
  return file.report();
}

}  // namespace past::formats
