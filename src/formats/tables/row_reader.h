// Reading the keys, times, positions and properties of rows, and refusing the rows that lack them.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/tables/property_parser.h"
#include "formats/tables/row_origin.h"
#include "formats/tables/table_file.h"
#include "formats/text/records.h"
#include "model/edge_batch.h"
#include "model/key.h"
#include "model/position.h"
#include "model/properties.h"

namespace past::formats {

// One for each parsing thread. A function that returns false has refused the current row, and the caller goes on to the
// next. The rows that were not refused, between two calls of EndBatch, are a batch.
class RowReader {
 public:
  explicit RowReader(TableFile& file)
      : file_(file), schema_(*file.schema()), records_(schema_), times_(file.NewTimeParser()) {}
  ~RowReader() { DropChunk(); }

  // False at the end of the file, or if the reading should stop; status() then tells whether it failed.
  bool NextChunk() {
    if (!NextChunkAsItIs()) return false;
    TurnToText();
    return true;
  }

  // The same, but it may leave typed columns, for ReadTyped.
  bool NextChunkAsItIs();
  const Status& status() const { return status_; }

  // An upper bound on the number of rows in the chunk.
  size_t most_rows() const { return chunk_->lines; }

  // Moves to the chunk's next well-formed row. False after the last, and after a bad row that stops the load.
  bool NextRow() {
    while (!halted_ && records_.Next()) {
      ++counts_.rows_read;
      if (!records_.problem().empty()) [[unlikely]] {
        Refuse(kNoColumn, records_.problem());
        continue;
      }
      if (!chunk_->is_unterminated || CheckNotCutShort()) return true;
    }
    return false;
  }

  // Reads as many of the next rows as are simple enough for plain_rows.h, up to `most`, into the batch from `row` on.
  size_t ReadPlain(EdgeBatch& batch, size_t row, size_t most);

  // Reads a whole chunk of typed columns, if `may_be_plain` and typed_rows.h can. Otherwise it returns 0, and the rows
  // are there for NextRow.
  size_t ReadTyped(EdgeBatch& batch, bool may_be_plain);

  // Leaves out the row, and says so, if it repeats the header or the units. Files that were joined have such rows.
  bool SkipIfHeader();

  // As Records::TrimmedField.
  std::string_view Text(Role role) { return records_.TrimmedField(schema_.column(role)); }
  std::string_view Text(size_t column) { return records_.TrimmedField(column); }

  // The line on which the current row begins.
  uint64_t line() { return records_.line(); }

  bool CheckKey(Role role, std::string_view key);

  bool ReadTime(Micros& time, Role role = Role::kTime) {
    const std::string_view text = has_time_in_parts_ && role == Role::kTime ? JoinedTime() : Text(role);
    const TimeParser::Fault fault = times_.Parse(text, time);
    return (fault == TimeParser::Fault::kNone && schema_.plausible_times.Contains(time)) ||
           HandleTimeFault(role, text, fault, time);
  }

  // kNoPosition if both coordinates are empty.
  bool ReadPosition(Position& position, Role lat_role = Role::kLat, Role lon_role = Role::kLon);

  // Like ReadPosition, but refuses a row that has no position.
  bool ReadRequiredPosition(Position& position, Role lat = Role::kLat, Role lon = Role::kLon) {
    return ReadPosition(position, lat, lon) &&
           (position != kNoPosition || Refuse(schema_.column(lat), "the latitude is missing"));
  }

  // Replaces `properties` with the kept columns that have a value.
  bool ReadProperties(Properties& properties);

  // The same for a row of a batch, whose column of property sets must be long enough.
  bool ReadProperties(EdgeBatch& batch, size_t row);

  // Whether ReadPlain can read the properties that rows may have.
  bool has_plain_properties() const { return !property_parser_.columns().empty(); }

  // Adds a note about JSON members that are ignored because the first lines did not have them.
  void NoteOtherMembers();

  bool Refuse(size_t column, std::string reason);

  // Ends the batch. Call it while on the batch's last row, or after the chunk's last row.
  RowOrigin EndBatch();

  // Waits until all rows of earlier chunks have been passed on.
  void AwaitTurn() { file_.AwaitTurn(*chunk_); }

 private:
  PropertyParser::Field PropertyField(size_t column);
  void DropChunk();
  void TurnToText();
  bool CheckNotCutShort();
  std::string_view JoinedTime();
  bool HandleTimeFault(Role role, std::string_view text, TimeParser::Fault fault, Micros& time);
  void NoteIgnoredMember(std::string_view name, std::string_view others);
  std::string ExplainTime(Role role, TimeParser::Fault fault);
  bool ReadWrittenPosition(Position& position, Role lat_role, Role lon_role);

  TableFile& file_;
  const Schema& schema_;
  const bool has_time_in_parts_ = schema_.has_time_in_parts();
  const bool has_plain_positions_ = schema_.has_plain_positions();
  Records records_;
  TimeParser times_;
  std::shared_ptr<const Chunk> chunk_;
  Status status_;
  bool halted_ = false;
  size_t slow_rows_ = 0;  // Rows to read one by one before ReadPlain tries again.
  bool noted_members_ = false;
  std::string joined_time_;
  PropertyParser property_parser_{schema_};
  std::vector<PropertyParser::Field> fields_;
  Properties properties_;

  // The state of the current batch.
  uint32_t begin_ = 0;
  std::vector<uint32_t> left_out_;
  LoadReport counts_;
};

}  // namespace past::formats
