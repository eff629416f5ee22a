#include "formats/tables/series_reader.h"

#include "formats/tables/row_reader.h"
#include "formats/values.h"

namespace past::formats {
namespace {

class SeriesReader {
 public:
  SeriesReader(TableFile& file, const IsKnownLocation& is_known, Measurements& out)
      : schema_(*file.schema()), rows_(file), is_known_(is_known), out_(out) {}

  Status Read() {
    while (status_.ok() && rows_.NextChunk()) {
      while (status_.ok() && rows_.NextRow()) {
        if (Measurements::Row row; ReadRow(row)) out_.rows.push_back(row);
      }
      rows_.EndBatch();
    }
    status_.Update(rows_.status());
    return status_;
  }

 private:
  bool ReadRow(Measurements::Row& row) {
    const Role end = schema_.has(Role::kToLocation) ? Role::kToLocation : Role::kLocation;
    if (!ReadLocation(Role::kLocation, row.from) || !ReadLocation(end, row.to) || !rows_.ReadTime(row.time) ||
        !ReadAmount(Role::kTravel, "travel time", row.travel_s) || !ReadAmount(Role::kFlow, "flow", row.flow_per_h) ||
        !ReadAmount(Role::kLength, "length", row.length_m) ||
        (std::isnan(row.travel_s) && !ReadAmount(Role::kSpeed, "speed", row.speed_kmh)))
      return false;
    row.speed_kmh *= schema_.kmh_per_speed;
    if (std::isnan(row.travel_s) && !schema_.has(Role::kSpeed))
      return rows_.Refuse(schema_.column(Role::kTravel), "the travel time is missing");
    const std::optional<Rejection> fault = CheckMeasurement(row);
    return !fault || rows_.Refuse(schema_.ColumnOf(fault->field), fmt::format("{} {}", fault->field, fault->reason));
  }

  bool ReadLocation(Role role, uint32_t& number) {
    const std::string_view key = rows_.Text(role);
    if (const std::optional<uint32_t> found = out_.locations.Find(key)) {
      number = *found;
      return true;
    }
    if (!rows_.CheckKey(role, key)) return false;
    const StatusOr<bool> known = unknown_.Find(key) ? false : is_known_(key);
    status_ = known.status();
    if (!known.ok()) return false;
    number = (*known ? out_.locations : unknown_).Intern(key);
    return *known || rows_.Refuse(schema_.column(role),
                                  "the location is not in the catalogue, and no edge names it; add it with `past load "
                                  "--locations`");
  }

  // NaN if the field is empty.
  bool ReadAmount(Role role, std::string_view what, double& amount) {
    const std::string_view text = rows_.Text(role);
    amount = text.empty() ? kNoAmount : ParseAmount(text, schema_.decimal_comma);
    if (text.empty() || !std::isnan(amount)) return true;
    return rows_.Refuse(schema_.column(role),
                        fmt::format("the {} is not a number such as {}, without units or marks for thousands", what,
                                    schema_.decimal_comma ? "1234,5" : "1234.5"));
  }

  const Schema& schema_;
  RowReader rows_;
  const IsKnownLocation& is_known_;
  Measurements& out_;
  StringTable unknown_;
  Status status_;
};

}  // namespace

StatusOr<LoadReport> ReadSeries(const std::string& path, const LoadOptions& options, const LoadObserver& observer,
                                BadRows& bad_rows, const IsKnownLocation& is_known, Measurements& out) {
  return ForEachTable(path, Contents::kSeries, options, observer, bad_rows, [&](TableFile& file) {
    return file.Read(1, [&] { return SeriesReader(file, is_known, out).Read(); });
  });
}

}  // namespace past::formats
