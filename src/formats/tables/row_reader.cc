#include "formats/tables/row_reader.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/text.h"
#include "formats/short_decimal.h"
#include "formats/tables/columns.h"
#include "formats/tables/plain_rows.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Rows mostly have the same property names, so this reuses the map's nodes and strings.
void SetProperty(Properties& properties, std::string_view name, std::string_view text, bool is_text,
                 bool decimal_comma) {
  auto at = properties.find(name);
  if (text.empty() && !is_text) {
    if (at != properties.end()) properties.erase(at);
    return;
  }
  if (at == properties.end()) at = properties.emplace(name, int64_t{0}).first;
  const auto parse = decimal_comma ? ParseNumberWithComma : ParseNumber;
  if (auto number = is_text ? std::nullopt : parse(text)) {
    at->second = *std::move(number);
  } else if (auto* old = std::get_if<std::string>(&at->second)) {
    old->assign(text);
  } else {
    at->second = std::string(text);
  }
}

// Databases and spreadsheets append midnight to a date, even when the time of day has a column of its own.
std::string_view WithoutMidnight(std::string_view date) {
  if (!date.ends_with("00") && !date.ends_with('M')) return date;
  for (const std::string_view midnight :
       {" 00:00:00", "T00:00:00", " 00:00:00.000", " 0:00:00", " 00:00", " 0:00", " 12:00:00 AM"}) {
    if (date.ends_with(midnight)) return date.substr(0, date.size() - midnight.size());
  }
  return date;
}

}  // namespace

void RowReader::DropChunk() {
  if (chunk_) file_.Release(*std::exchange(chunk_, nullptr));
}

bool RowReader::NextChunk() {
  if (halted_) return false;
  DropChunk();
  auto chunk = file_.NextChunk();
  status_ = chunk.status();
  if (!chunk.ok() || !*chunk) return false;
  chunk_ = *std::move(chunk);
  records_.Reset(*chunk_);
  begin_ = 0;
  return true;
}

size_t RowReader::ReadPlain(EdgeBatch& batch, size_t row, size_t most) {
  constexpr size_t kWorthwhile = 8;
  if (slow_rows_ > 0) --slow_rows_;
  if (slow_rows_ > 0 || halted_) return 0;
  const Records::Run run = records_.Ahead(std::min(most, kPlainRowsAtOnce));
  if (run.count == 0) return 0;
  const size_t read = ReadPlainRows(run, schema_, times_, property_parser_, batch, row);
  if (read < std::min(run.count, kWorthwhile)) slow_rows_ = kPlainRowsAtOnce;
  if (read > 0) records_.Skip(read);
  counts_.rows_read += read;
  return read;
}

bool RowReader::CheckKey(Role role, std::string_view key) {
  const Status status = past::CheckKey(key);
  if (status.ok() && !IsDamaged(key)) return true;
  constexpr std::string_view kRounded =
      "is a number that a spreadsheet has rounded, so different keys may have become "
      "one; export the column as text, or give {exact-keys} if the key is really so";
  const std::string fault = status.ok() ? Advice(kRounded) : MessageOf(status);
  return Refuse(schema_.column(role),
                fmt::format("the {} key {}", role == Role::kObject ? "object" : "location", fault));
}

std::string_view RowReader::JoinDateAndClock() {
  const std::string_view clock = Text(Role::kClock);
  // After a T, a time of day needs no colons.
  const bool compact = LeadingDigits(clock) >= 4 && !times_.has_pattern();
  joined_time_.assign(WithoutMidnight(Text(Role::kTime))).append(compact ? "T" : " ").append(clock);
  const size_t size = joined_time_.size();
  joined_time_.append(8, '\0');
  return {joined_time_.data(), size};
}

bool RowReader::HandleTimeFault(std::string_view text, TimeParser::Fault fault, Micros& time) {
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
  const bool repeated = std::exchange(times_.seen().repeated_hour, false);
  if (fault != TimeParser::Fault::kNone) return Refuse(schema_.column(Role::kTime), ExplainTime(fault));
  if (repeated && counts_.repeated_hours++ == 0) {
    Warn("repeat", Role::kTime, "the clocks went back and repeated this hour; the earlier time is taken");
  }
  return true;
}

std::string RowReader::ExplainTime(TimeParser::Fault fault) {
  const std::string_view text = Text(Role::kTime);
  if (schema_.has(Role::kClock)) {
    if (text.empty()) return "the date is missing";
    if (Text(Role::kClock).empty()) return "the time of day is missing";
    if (AlternativeDateFormat(std::array{std::string(text)}) == "excel") {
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
  if (!ParseDegreesPadded(lat_text, kMaxLat, position.lat)) return RefuseAngle(lat_role, lon_role);
  if (!ParseDegreesPadded(lon_text, kMaxLon, position.lon)) return RefuseAngle(lon_role, lon_role);
  if (position == Position{.lat = 0, .lon = 0} && counts_.rows_at_zero++ == 0) {
    Warn("zero", lat_role, "the position 0,0 often stands for a missing one; it is loaded as it is");
  }
  if (schema_.mirror.Contains(position) && counts_.rows_mirrored++ == 0) {
    Warn("mirror", lat_role,
         "the row is far from most of the first ones, and would be among them if its latitude and longitude were "
         "swapped; it is loaded as it is");
  }
  return true;
}

bool RowReader::RefuseAngle(Role role, Role lon_role) {
  const std::string_view name = role != lon_role ? "latitude" : "longitude";
  const std::string_view text = Text(role);
  const double degrees = ParseAngle(text);
  std::string_view fault = role != lon_role ? "is outside -90..90" : "is outside -180..180";
  if (std::isnan(degrees)) fault = text.empty() ? "is missing" : "is not a number of degrees";
  const bool swapped = role != lon_role && std::abs(degrees) <= 180 && ParseDegrees(Text(lon_role), kMaxLat);
  const std::string question = schema_.contents == Contents::kEdges ? Advice("; are {lat} and {lon} swapped?")
                                                                    : "; are the coordinates swapped?";
  return Refuse(schema_.column(role), fmt::format("the {} {}{}", name, fault, swapped ? question : ""));
}

// Quotes mark a value as text, unless the file quotes every field. A quoted time or latitude shows that it does.
bool RowReader::IsMarkedAsText(size_t column, std::string_view text) {
  if (!records_.IsQuoted(column)) return false;
  const Role probe = schema_.has(Role::kLat) ? Role::kLat : Role::kTime;
  const bool quotes_matter = schema_.json || !records_.IsQuoted(schema_.has(probe) ? schema_.column(probe) : 0);
  const bool commas_need_quotes = schema_.decimal_comma && schema_.syntax.delimiter == ',';
  return quotes_matter && (!commas_need_quotes || text.find(',') == std::string_view::npos);
}

bool RowReader::ReadProperties(EdgeBatch& batch, size_t row) {
  fields_.clear();
  for (const KeptColumn& kept : property_parser_.columns()) {
    const std::string_view text = records_.Field(kept.column);
    fields_.push_back({.text = text, .is_text = IsMarkedAsText(kept.column, text)});
  }
  PropertyTable& table = batch.mutable_properties();
  if (!fields_.empty() && property_parser_.Parse(fields_, table, batch.property_sets[row])) return true;
  if (!ReadProperties(properties_)) return false;
  batch.property_sets[row] = table.Add(properties_);
  return true;
}

bool RowReader::ReadProperties(Properties& properties) {
  if (schema_.keep_new_members) properties.clear();
  for (const KeptColumn& kept : schema_.kept) {
    const std::string_view text = records_.Field(kept.column);
    SetProperty(properties, kept.property, text, IsMarkedAsText(kept.column, text), schema_.decimal_comma);
  }
  if (schema_.keep_new_members) {
    for (const JsonRecord::Member& member : records_.other_members()) {
      if (IsPropertyOfEnd(schema_.contents, member.name)) {
        NoteIgnoredMember(member.name, "property of a location or an object");
      } else {
        SetProperty(properties, PropertyName(schema_.contents, member.name), member.value.text, member.value.is_string,
                    /*decimal_comma=*/false);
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

void RowReader::Warn(std::string_view topic, Role role, std::string reason) {
  file_.NoteOnce(topic, "warning: " + records_.AsBadRow(schema_.column(role), std::move(reason)).Message());
}

bool RowReader::Refuse(size_t column, std::string reason) {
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
  if (counts_.rows_read > 0) begin_ = records_.end_offset();
  file_.Record(std::exchange(counts_, {}), times_.seen());
  return origin;
}

}  // namespace past::formats
