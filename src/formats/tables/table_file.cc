#include "formats/tables/table_file.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "base/parallel.h"
#include "base/text.h"
#include "formats/quantity.h"
#include "formats/tables/columns.h"
#include "formats/tables/damage.h"
#include "formats/text/sniffer.h"
#include "formats/times/date_vote.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// How long and how far a pipe is read ahead for a date that shows the order of day and month.
constexpr std::chrono::milliseconds kVoteTimeout{1000};
constexpr std::chrono::seconds kLongestVote{10};
constexpr size_t kMostVoteBytes = size_t{64} << 20;

// 1 for a number that must have a decimal comma, -1 for a decimal point, and 0 if that is unclear. A mark before
// exactly three digits may be a thousands separator.
int DecimalMarkVote(std::string_view text) {
  if (text.starts_with('-')) text.remove_prefix(1);
  const size_t whole = LeadingDigits(text);
  if (whole == 0 || whole + 1 >= text.size() || (text[whole] != ',' && text[whole] != '.')) return 0;
  const std::string_view fraction = text.substr(whole + 1);
  if (LeadingDigits(fraction) != fraction.size() || (fraction.size() == 3 && whole <= 3 && text[0] != '0')) return 0;
  return text[whole] == ',' ? 1 : -1;
}

// Decided by the coordinates or the amounts, or failing those by the properties.
bool HasDecimalCommas(const Schema& schema, const FileHead& head) {
  int lead = 0;
  for (const Role role : {Role::kLat, Role::kLon}) {
    for (const std::string& angle : head.Values(schema.column(role))) {
      if (angle.find(',') != std::string::npos) ++lead;
      if (angle.find('.') != std::string::npos) --lead;
    }
  }
  for (const Role role : {Role::kTravel, Role::kFlow, Role::kLength}) {
    for (const std::string& amount : head.Values(schema.column(role))) lead += DecimalMarkVote(amount);
  }
  // PAST's own CSV is comma-separated, quotes the text "1,5", and has coordinates if it holds edges. In a file that
  // could be such output, the properties prove nothing.
  const bool may_be_ours =
      schema.syntax.delimiter == ',' && (schema.contents != Contents::kEdges || schema.has(Role::kLat));
  if (lead == 0 && !may_be_ours) {
    for (const KeptColumn& kept : schema.kept) {
      for (const std::string& value : head.Values(kept.column)) lead += DecimalMarkVote(value);
    }
  }
  return !schema.json && lead > 0;
}

std::string DescribeSyntax(const Schema& schema, const FileHead& head) {
  if (schema.json) return "JSON Lines";
  const char delimiter = schema.syntax.delimiter;
  std::string text = fmt::format("split at {}, ", delimiter == '\t' ? "tabs" : Quoted({&delimiter, 1}));
  text += head.header_line == 0 ? "no header" : fmt::format("header on line {}", head.header_line);
  if (head.title_rows > 0) text += ", the lines above it skipped";
  if (schema.decimal_comma) text += ", decimal commas";
  return text;
}

}  // namespace

TableFile::TableFile(const LoadOptions& options, const LoadObserver& observer, BadRows& bad_rows, FileSource start)
    : options_(options), observer_(observer), bad_rows_(bad_rows), start_(std::move(start)) {}

StatusOr<std::unique_ptr<TableFile>> TableFile::Open(const std::string& path, Contents contents,
                                                     const LoadOptions& options, const LoadObserver& observer,
                                                     BadRows& bad_rows) {
  const auto zone = ParseTimeZone(options.tz);
  if (!zone.ok()) return BlameParameter(zone.status(), "tz");
  const auto format = ParseTimeFormat(options.time_format);
  if (!format.ok()) return BlameParameter(format.status(), "time-format");
  PAST_ASSIGN_OR_RETURN(FileSource source, FileSource::Open(path, NameOfInput(path, options)));
  std::unique_ptr<TableFile> file(new TableFile(options, observer, bad_rows, std::move(source)));
  file->zone_ = *zone;
  file->time_format_ = *format;
  PAST_RETURN_IF_ERROR(file->Prepare(contents));
  return file;
}

Status TableFile::Prepare(Contents contents) {
  // The server may refuse a row while a pipe is silent, and that must end the wait.
  const auto check = [this] { return bad_rows_.stopped() ? bad_rows_.status() : Check(); };
  const auto guessed = [this](std::string_view example) {
    NoteOnce("encoding", Advice("{}: not UTF-8, and so read as Windows-1252, as in {}; {encoding} names another",
                                start_.name(), Quoted(example)));
  };
  PAST_ASSIGN_OR_RETURN(reader_,
                        ChunkReader::Open(start_, options_.chunk_bytes,
                                          {.encoding = options_.encoding, .check = check, .guessed = guessed}));
  const auto enough = [&](const Chunk& lines) { return IsEnoughToSniff(lines, contents, options_); };
  PAST_ASSIGN_OR_RETURN(const Chunk sample, reader_->Sample(enough));
  const auto schema = std::make_shared<Schema>(Schema{.file = start_.name(),
                                                      .file_number = bad_rows_.NextFileNumber(),
                                                      .contents = contents,
                                                      .raw = options_.raw,
                                                      .exact_keys = options_.exact_keys});
  schema_ = schema;
  PAST_ASSIGN_OR_RETURN(const FileHead head, Sniff(sample, contents, options_, *schema));
  if (schema->names.empty()) {
    PAST_RETURN_IF_ERROR(reader_->Start(head.data_begin, schema->syntax));
    PAST_RETURN_IF_ERROR(ExpectNothing());
    NoteOnce("columns", fmt::format("warning: {} is empty", schema->file));
    return OkStatus();
  }
  if (Status status = AssignColumns(options_, head, *schema); !status.ok()) {
    if (!start_.is_pipe() || schema->json || head.header_line != 0) return status;
    return Invalid("{}. `tail -f` leaves out a header, which `tail -n +1 -f` passes on", MessageOf(status));
  }
  schema->decimal_comma = HasDecimalCommas(*schema, head);
  NoteOnce("columns",
           fmt::format("{}: {}; {}", schema->file, DescribeSyntax(*schema, head), DescribeColumns(head, *schema)));
  if (!options_.exact_keys) CheckKeys(head);
  PAST_RETURN_IF_ERROR(CheckTimes(head));
  PAST_RETURN_IF_ERROR(CheckCoordinates(head, *schema));
  data_begin_ = head.data_begin;
  return reader_->Start(data_begin_, schema->syntax);
}

// The sample was blank, so the columns are unknown. Fails unless the rest of the file is blank too.
Status TableFile::ExpectNothing() {
  Records records(*schema_);
  while (true) {
    PAST_ASSIGN_OR_RETURN(const auto chunk, reader_->Next());
    if (!chunk) return OkStatus();
    records.Reset(*chunk);
    if (records.Next()) {
      return Invalid("{}:{}: too many blank lines come before the first row; remove them", schema_->file,
                     records.line());
    }
  }
}

void TableFile::CheckKeys(const FileHead& head) {
  for (const Role role : {Role::kObject, Role::kLocation, Role::kToLocation}) {
    const std::optional<std::string> key = FindReformattedKey(head.Values(schema_->column(role)));
    if (!key) continue;
    NoteOnce("keys",
             fmt::format("warning: {}: keys such as {} seem to have been rewritten as numbers, and will not match "
                         "their originals; export the column as text. They are loaded as they are",
                         schema_->file, Quoted(*key)));
  }
}

Status TableFile::CheckTimes(const FileHead& head) {
  const std::vector<std::string> values = head.Values(schema_->column(Role::kTime));
  if (!schema_->is_main() && time_format_.kind != TimeFormat::Kind::kAuto && !values.empty()) {
    // --time-format is for the edges, and the catalogue need not follow it.
    const std::string padded = values[0] + std::string(8, '\0');
    Micros time = 0;
    if (NewTimeParser().Parse({padded.data(), values[0].size()}, time) != TimeParser::Fault::kNone) time_format_ = {};
  }
  if (time_format_.kind != TimeFormat::Kind::kAuto || schema_->has(Role::kClock)) return OkStatus();
  time_format_.among_dates =
      values.empty() || std::ranges::any_of(values, [](const std::string& text) { return ScanTime(text).has_value(); });
  if (AreTimesOfDay(values)) {
    return Invalid("{}",
                   Advice("{}: times such as {} look like times of day that have lost their dates; name a column of "
                          "dates too with {time} DATE+TIME, or if they count from 1970 give {time-format} epoch-s",
                          schema_->file, Quoted(values[0])));
  }
  if (AreOnPlaceholderDay(values)) {
    NoteOnce("placeholder", fmt::format("warning: {}: times such as {} seem to have lost their dates: that day is what "
                                        "spreadsheets and databases give a bare time of day",
                                        schema_->file, Quoted(values[0])));
  }
  const auto alternative = AlternativeDateFormat(values);
  if (!alternative) return OkStatus();
  return Invalid(
      "{}",
      Advice("{}: times such as {} may be dates, or may count from 1970; give {time-format} {} or {time-format} {}",
             schema_->file, Quoted(values[0]), *alternative,
             values[0].size() >= 12 && *alternative != "excel" ? "epoch-ms" : "epoch-s"));
}

Status TableFile::CheckCoordinates(const FileHead& head, Schema& schema) {
  if (!schema.has(Role::kLat)) return OkStatus();
  const size_t lat = schema.column(Role::kLat);
  const size_t lon = schema.column(Role::kLon);
  const CoordinateSurvey survey = SurveyCoordinates(head.rows, lat, lon);
  const std::string question =
      fmt::format("are the coordinates swapped? If so, {}",
                  schema.contents == Contents::kEdges
                      ? Advice("give {lat} {} {lon} {}", Quoted(schema.Label(lon)), Quoted(schema.Label(lat)))
                      : "swap the two columns' names");
  if (survey.swapped) {
    // Rows that happen to be in range would be stored in the wrong place, so fail unless flags named both columns.
    const std::string message =
        fmt::format("{}: many of the first latitudes are beyond 90, and no longitude is; {}", schema.file, question);
    if (options_.lat.empty() || options_.lon.empty()) return Invalid("{}", message);
    NoteOnce("swapped", "warning: " + message);
  } else if (survey.polar) {
    NoteOnce("swapped", fmt::format("warning: {}: most of the first rows are in the polar regions, around {}; {}",
                                    schema.file, FormatPosition(*survey.polar), question));
  }
  schema.mirror = survey.mirror;
  return OkStatus();
}

Status TableFile::Check() {
  const MutexLock lock(observer_mutex_);
  return observer_.check ? observer_.check() : OkStatus();
}

StatusOr<LoadReport> TableFile::Read(size_t threads, const std::function<Status()>& work) {
  const bool small = start_.size() < options_.chunk_bytes / 16;
  // The sinks block on the server, so this must not use the pool for computing.
  const Status status = ParallelForBlocking(start_.is_pipe() || small ? 1 : threads, [&](size_t /*thread*/) {
    Status own = work();
    if (!own.ok()) failed_ = true;
    return own;
  });
  if (bad_rows_.stopped()) return bad_rows_.status();
  PAST_RETURN_IF_ERROR(status);
  MutexLock lock(observer_mutex_);
  const LoadReport report = report_;
  lock.Unlock();
  const auto note_total = [&](std::string_view topic, uint64_t rows, std::string_view what) {
    if (rows > 1) NoteOnce(topic, fmt::format("warning: {}: {} rows in all {}", schema_->file, rows, what));
  };
  note_total("zeros", report.rows_at_zero, "are at 0,0");
  note_total("mirrors", report.rows_mirrored, "may have their coordinates swapped");
  note_total("repeats", report.repeated_hours, "are in a repeated hour");
  return report;
}

StatusOr<std::shared_ptr<const Chunk>> TableFile::NextChunk() {
  const MutexLock lock(reader_mutex_);
  auto chunk = ReadChunk();
  const MutexLock turn_lock(turn_mutex_);
  if (chunk.ok() && *chunk) held_chunks_.insert((*chunk)->first_line);
  return chunk;
}

void TableFile::AwaitTurn(const Chunk& chunk) {
  const MutexLock lock(turn_mutex_);
  while (*held_chunks_.begin() != chunk.first_line) released_.Wait(turn_mutex_);
}

void TableFile::Release(const Chunk& chunk) {
  const MutexLock lock(turn_mutex_);
  held_chunks_.erase(chunk.first_line);
  released_.NotifyAll();
}

StatusOr<std::shared_ptr<const Chunk>> TableFile::ReadChunk() {
  if (failed_ || bad_rows_.stopped()) return nullptr;
  if (!read_ahead_.empty()) {
    auto chunk = std::move(read_ahead_.front());
    read_ahead_.pop_front();
    return chunk;
  }
  auto chunk = reader_->Next();
  if (!chunk.ok()) failed_ = true;
  const MutexLock observer_lock(observer_mutex_);
  if (observer_.progress) observer_.progress(reader_->file().position(), start_.size());
  return chunk;
}

StatusOr<DateOrder> TableFile::DecideDateOrder(const Chunk& current) {
  std::call_once(vote_once_, [&] {
    date_order_ = start_.is_pipe() ? VoteOnPipe(current) : VoteOnFile();
    if (!date_order_.ok()) return;
    NoteOnce("order", fmt::format("{}: dates have the {} first", schema_->file,
                                  *date_order_ == DateOrder::kDayFirst ? "day" : "month"));
  });
  return date_order_;
}

StatusOr<DateOrder> TableFile::VoteOnFile() {
  const TextOptions text{.encoding = options_.encoding, .check = [this] { return Check(); }};
  PAST_ASSIGN_OR_RETURN(const auto reader, ChunkReader::Open(start_, options_.chunk_bytes, text));
  PAST_RETURN_IF_ERROR(reader->Start(data_begin_, schema_->syntax));
  DateVote vote(*schema_);
  while (true) {
    PAST_ASSIGN_OR_RETURN(const auto chunk, reader->Next());
    if (!chunk) return vote.Result();
    vote.Count(*chunk);
  }
}

StatusOr<DateOrder> TableFile::VoteOnPipe(const Chunk& current) {
  const MutexLock lock(reader_mutex_);
  const auto deadline = DeadlineIn(kLongestVote);
  DateVote vote(*schema_);
  vote.Count(current);
  for (size_t bytes = 0; !vote.has_evidence() && bytes < kMostVoteBytes && SystemClock().Now() < deadline;) {
    PAST_ASSIGN_OR_RETURN(auto chunk, reader_->Next(kVoteTimeout));
    if (!chunk) break;
    vote.Count(*chunk);
    bytes += chunk->bytes.size();
    read_ahead_.push_back(std::move(chunk));
  }
  return vote.Result();
}

void TableFile::Record(const LoadReport& counts, const TimeParser::Seen& seen) {
  uint32_t units = 0;
  {
    const MutexLock lock(observer_mutex_);
    report_.rows_read += counts.rows_read;
    report_.rows_rejected += counts.rows_rejected;
    report_.rows_at_zero += counts.rows_at_zero;
    report_.rows_mirrored += counts.rows_mirrored;
    report_.repeated_hours += counts.repeated_hours;
    units = epoch_units_ |= seen.epoch_units;
  }
  const std::string& file = schema_->file;
  if (seen.zoneless) {
    NoteOnce("zone", options_.tz.empty()
                         ? Advice("{}: times without a zone are taken as UTC; {tz} names another", file)
                         : fmt::format("{}: times without a zone are taken as {}", file, Printable(options_.tz)));
  }
  if (std::has_single_bit(units)) {
    constexpr std::array<std::string_view, 4> kUnits = {"seconds", "milliseconds", "microseconds", "nanoseconds"};
    NoteOnce("unit", fmt::format("{}: times are {} since 1970 UTC", file,
                                 kUnits[static_cast<size_t>(std::countr_zero(units))]));
  } else if (units != 0) {
    NoteOnce("units", Advice("warning: {}: by their sizes, epoch times are in several units; if they are in one, name "
                             "it, as with {time-format} epoch-ms",
                             file));
  }
}

void TableFile::NoteOnce(std::string_view topic, std::string_view note) {
  const MutexLock lock(observer_mutex_);
  if (topics_.emplace(topic).second && observer_.note) observer_.note(note);
}

}  // namespace past::formats
