#include "formats/tables/row_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "formats/inference/column_names.h"
#include "formats/short_decimal.h"
#include "formats/tables/field_parts.h"
#include "formats/tables/plain_rows.h"
#include "formats/tables/typed_rows.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Rows mostly have the same property names, so this reuses the map's nodes and strings.
void SetProperty(Properties& properties, std::string_view name, PropertyParser::Field field, const NumberStyle& style) {
  const auto [text, is_text] = field;
  auto at = properties.find(name);
  if (text.empty() && !is_text) {
    if (at != properties.end()) properties.erase(at);
    return;
  }
  if (at == properties.end()) at = properties.emplace(name, int64_t{0}).first;
  if (auto number = is_text ? std::nullopt : ParseNumber(text, style)) {
    at->second = *std::move(number);
  } else if (auto* old = std::get_if<std::string>(&at->second)) {
    old->assign(text);
  } else {
    at->second = std::string(text);
  }
}

}  // namespace

void RowReader::DropChunk() {
  if (chunk_) file_.Release(*std::exchange(chunk_, nullptr));
}

bool RowReader::NextChunkAsItIs() {
  if (halted_) return false;
  DropChunk();
  auto chunk = file_.NextChunk();
  status_ = chunk.status();
  if (!chunk.ok() || !*chunk) return false;
  chunk_ = *std::move(chunk);
  if (!chunk_->columns) records_.Reset(*chunk_);
  begin_ = 0;
  return true;
}

void RowReader::TurnToText() {
  if (!chunk_->columns) return;
  chunk_ = AsText(chunk_);
  records_.Reset(*chunk_);
}

size_t RowReader::ReadTyped(EdgeBatch& batch, bool may_be_plain) {
  if (chunk_->columns && may_be_plain && ReadTypedRows(*chunk_->columns, schema_, times_, property_parser_, batch))
    return counts_.rows_read = chunk_->lines;
  TurnToText();
  return 0;
}

bool RowReader::CheckNotCutShort() {
  const size_t last = schema_.least_fields - 1;
  if (records_.end_offset() < chunk_->text().size() || !schema_.ending.IsCutShort(records_.TrimmedField(last)))
    return true;
  return Refuse(last,
                "the file ends here with no line end, and this is shorter than in the rows before; if the file was cut "
                "off, copy it "
                "again, and otherwise end the line");
}

bool RowReader::SkipIfHeader() {
  if (schema_.json || schema_.typed || schema_.names.size() < 2 || schema_.header_is_key) return false;
  std::vector<std::string> fields;
  std::vector<std::string> names;
  bool is_units = !schema_.units.empty();
  for (size_t i = 0; i < schema_.least_fields; ++i) {
    fields.push_back(Simplified(records_.TrimmedField(i)));
    names.push_back(Simplified(schema_.names[i]));
    is_units = is_units && i < schema_.units.size() && records_.TrimmedField(i) == schema_.units[i];
  }
  if (!is_units && (!std::ranges::is_permutation(fields, names) || std::ranges::count(names, "") == std::ssize(names)))
    return false;
  if (!is_units && fields != names) {
    // The rows below it would be misread, so it is no use setting this one aside.
    status_ = Invalid("{}:{}: the header is repeated with its columns in another order; load each part by itself",
                      schema_.file, records_.line());
    halted_ = true;
  }
  --counts_.rows_read;
  left_out_.push_back(records_.offset());
  return true;
}

size_t RowReader::ReadPlain(EdgeBatch& batch, size_t row, size_t most) {
  constexpr size_t kWorthwhile = 8;
  if (slow_rows_ > 0) --slow_rows_;
  if (slow_rows_ > 0 || halted_) return 0;
  Records::Run run = records_.Ahead(std::min(most, kPlainRowsAtOnce));
  if (chunk_->is_unterminated && run.count > 0 && run.text + run.ends[run.count * run.width] == &chunk_->text().back())
    --run.count;
  if (run.count == 0) return 0;
  const size_t read = ReadPlainRows(run, schema_, times_, property_parser_, batch, row);
  if (read < std::min(run.count, kWorthwhile)) slow_rows_ = kPlainRowsAtOnce;
  if (read > 0) records_.Skip(read);
  counts_.rows_read += read;
  return read;
}

bool RowReader::CheckKey(Role role, std::string_view key) {
  const Status status = past::CheckKey(key);
  if (status.ok() && !schema_.IsRefusedKey(key)) return true;
  std::string fault = MessageOf(status);
  if (status.ok()) {
    fault =
        Advice(IsRoundedKey(key)
                   ? "is a number that a spreadsheet has rounded, so different keys may have become one; export the "
                     "column as text, or give {exact-keys} if the key is really so"
                   : "stands for a missing one; give {exact-keys} if the key is really so");
  }
  const std::string_view place = schema_.has_vertices() ? "vertex" : "location";
  return Refuse(schema_.column(role), fmt::format("the {} key {}", role == Role::kObject ? "object" : place, fault));
}

std::string_view RowReader::JoinedTime() {
  JoinTime(schema_, [this](Role role) { return Text(role); }, joined_time_);
  if (schema_.has(Role::kZone)) times_.set_zone_label(Text(Role::kZone));
  const size_t size = joined_time_.size();
  joined_time_.append(8, '\0');
  return {joined_time_.data(), size};
}

bool RowReader::HandleTimeFault(Role role, std::string_view text, TimeParser::Fault fault, Micros& time) {
  if (fault == TimeParser::Fault::kNeedsOrder) {
    const StatusOr<DateOrder> order = file_.DecideDateOrder(*chunk_);
    if (!order.ok()) {
      status_ = order.status();
      halted_ = true;
      return false;
    }
    times_.set_order(*order);
    fault = times_.Parse(text, time);
  }
  if (fault != TimeParser::Fault::kNone) return Refuse(schema_.column(role), ExplainTime(role, fault));
  return schema_.plausible_times.Contains(time) ||
         Refuse(schema_.column(role), Advice("{} is {}; give {exact-times} if it is meant", FormatTime(time),
                                             time < schema_.plausible_times.begin
                                                 ? "decades before the other times, and likely stands for a missing one"
                                                 : "more than a year ahead"));
}

std::string RowReader::ExplainTime(Role role, TimeParser::Fault fault) {
  const std::string_view text = Text(role);
  if (schema_.has(Role::kClock)) {
    if (text.empty()) return "the date is missing";
    if (Text(Role::kClock).empty()) return "the time of day is missing";
    if (text.size() == 5 && AllDigits(text)) {
      return "the date is a spreadsheet's count of days; format its column as dates, and save the file again";
    }
  }
  if (text.empty()) return "the time is missing";
  if (!HasLostDate(text)) return times_.Explain(fault);
  return Advice(
      "this time has lost its date; export the column with dates, or name a column of dates too with {time} DATE+TIME");
}

bool RowReader::ReadPosition(Position& position, Role lat_role, Role lon_role) {
  const std::string_view lat_text = Text(lat_role);
  const std::string_view lon_text = Text(lon_role);
  if (lat_text.empty() && lon_text.empty()) {
    position = kNoPosition;
    return true;
  }
  const bool is_plain = has_plain_positions_ && ParseDegreesPadded(lat_text, kMaxLat, position.lat) &&
                        ParseDegreesPadded(lon_text, kMaxLon, position.lon);
  if (!is_plain && !ReadWrittenPosition(position, lat_role, lon_role)) return false;
  if (!schema_.IsRefusedPosition(position)) return true;
  return Refuse(schema_.column(lat_role), Advice("{}; give {exact-positions} if it is meant",
                                                 position == Position{.lat = 0, .lon = 0}
                                                     ? "the position 0,0 stands for a missing one"
                                                     : "the row is far from most of the first ones, and would be among "
                                                       "them if its latitude and longitude were swapped"));
}

bool RowReader::ReadWrittenPosition(Position& position, Role lat_role, Role lon_role) {
  Degrees degrees = JoinPosition(schema_, [this](Role role) { return Text(role); }, lat_role, lon_role);
  const bool is_to_360 = degrees.lon > 180 && degrees.lon <= 360;
  if (is_to_360 && schema_.has_longitudes_to_360) degrees.lon -= 360;
  const std::optional<int32_t> lat = DegreesToUnits(degrees.lat, kMaxLat);
  const std::optional<int32_t> lon = DegreesToUnits(degrees.lon, kMaxLon);
  if (lat && lon) {
    position = {*lat, *lon};
    return true;
  }
  const Role role = lat ? lon_role : lat_role;
  std::string fault = lat ? "the longitude is outside -180..180" : "the latitude is outside -90..90";
  if (std::isnan(lat ? degrees.lon : degrees.lat)) {
    fault = fmt::format("the {} {}", lat ? "longitude" : "latitude",
                        Text(role).empty() ? "is missing" : "is not a number of degrees with one sign or hemisphere");
    if (schema_.position_format.is_pair) fault = "this is not one point, with a latitude and a longitude";
  } else if (lat && is_to_360) {
    fault += Advice("; if longitudes run from 0 to 360, give {exact-positions}");
  } else if (!lat && std::abs(degrees.lat) <= 180 && std::abs(degrees.lon) <= 90) {
    fault += schema_.contents == Contents::kEdges ? Advice("; are {lat} and {lon} swapped?")
                                                  : "; are the coordinates swapped?";
  }
  return Refuse(schema_.column(role), fault);
}

// Quotes mark a value as text, unless the file quotes every field, which a quoted time or latitude shows, or unless a
// comma in the value needs them. Then an apostrophe does.
PropertyParser::Field RowReader::PropertyField(size_t column) {
  const std::string_view text = records_.Field(column);
  if (records_.HasApostrophe(column) && text.find(',') != std::string_view::npos && IsFormattedAmount(text))
    return {.text = IsFormula(text) ? text : text.substr(1), .is_text = true};
  if (!records_.IsQuoted(column)) return {text};
  if (schema_.json || schema_.typed) return {.text = text, .is_text = true};
  const Role probe = schema_.has(Role::kLat) && !schema_.position_format.is_pair ? Role::kLat : Role::kTime;
  const bool needs_quotes = schema_.syntax.delimiter == ',' && text.find(',') != std::string_view::npos;
  return {.text = text, .is_text = !needs_quotes && !records_.IsQuoted(schema_.has(probe) ? schema_.column(probe) : 0)};
}

bool RowReader::ReadProperties(EdgeBatch& batch, size_t row) {
  fields_.clear();
  for (const KeptColumn& kept : property_parser_.columns()) fields_.push_back(PropertyField(kept.column));
  PropertyTable& table = batch.mutable_properties();
  if (!fields_.empty() && property_parser_.Parse(fields_, table, batch.property_sets[row])) return true;
  if (!ReadProperties(properties_)) return false;
  batch.property_sets[row] = table.Add(properties_);
  return true;
}

bool RowReader::ReadProperties(Properties& properties) {
  if (schema_.keep_new_members) properties.clear();
  for (const KeptColumn& kept : schema_.kept) {
    const PropertyParser::Field field = PropertyField(kept.column);
    if (!field.is_text && IsUnclearNumber(field.text, kept.numbers))
      return Refuse(
          kept.column,
          Advice("this may have a decimal mark or a thousands separator; give {decimal} point or {decimal} comma"));
    SetProperty(properties, kept.property, field, kept.numbers);
  }
  if (schema_.keep_new_members) {
    for (const JsonRecord::Member& member : records_.other_members()) {
      if (IsPropertyOfEnd(schema_.contents, member.name)) {
        NoteIgnoredMember(member.name, "property of a location or an object");
      } else {
        SetProperty(properties, PropertyName(schema_.contents, member.name),
                    {member.value.text, member.value.is_string}, {});
      }
    }
  }
  const Status status = CheckProperties(properties);
  if (status.ok()) return true;
  for (const KeptColumn& kept : schema_.kept) {
    const Status own = CheckProperties({{kept.property, std::string(records_.Field(kept.column))}});
    if (!own.ok()) return Refuse(kept.column, MessageOf(own));
  }
  return Refuse(kNoColumn, MessageOf(status));
}

void RowReader::NoteOtherMembers() {
  if (schema_.keep_new_members || records_.other_members().empty()) return;
  NoteIgnoredMember(records_.other_members()[0].name, Advice("member that the first lines lack (see {keep})"));
}

void RowReader::NoteIgnoredMember(std::string_view name, std::string_view others) {
  if (std::exchange(noted_members_, true)) return;
  file_.NoteOnce("members", fmt::format("{}:{}: ignored {}, and any other {}", schema_.file, records_.line(),
                                        Quoted(name), others));
}

bool RowReader::Refuse(size_t column, std::string reason) {
  if (SkipIfHeader()) return false;
  ++counts_.rows_rejected;
  left_out_.push_back(records_.offset());
  file_.bad_rows().Add(records_.AsBadRow(column, std::move(reason)));
  // A thread halts only at a bad row of its own. Another thread's bad row may come later in the file than one that this
  // thread has yet to find, and the earliest must be reported.
  halted_ = file_.bad_rows().stopped();
  return false;
}

RowOrigin RowReader::EndBatch() {
  property_parser_.ForgetTable();
  if (!left_out_.empty()) file_.bad_rows().Flush();
  RowOrigin origin(file_.schema(), chunk_, begin_, std::exchange(left_out_, {}));
  if (counts_.rows_read > 0 && !chunk_->columns) begin_ = records_.end_offset();
  file_.Record(std::exchange(counts_, {}), times_.seen());
  return origin;
}

}  // namespace past::formats
