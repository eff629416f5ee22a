#include "formats/tables/table_file.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "base/parallel.h"
#include "base/text.h"
#include "formats/inference/infer_schema.h"
#include "formats/times/date_vote.h"

namespace past::formats {
namespace {

// How long and how far a pipe is read ahead for a date that shows the order of day and month.
constexpr std::chrono::milliseconds kVoteTimeout{1000};
constexpr std::chrono::seconds kLongestVote{10};
constexpr size_t kMostVoteBytes = size_t{64} << 20;

std::string DescribeSyntax(FileFormat format, const Schema& schema, const FileHead& head) {
  std::string text(NameOf(format));
  if (schema.typed || (schema.json && !text.empty())) return text;
  if (schema.json) return schema.features ? "GeoJSON" : "JSON";
  const char delimiter = schema.syntax.delimiter;
  if (text.empty()) text = "split at " + (delimiter == '\t' ? "tabs" : Quoted({&delimiter, 1}));
  text += head.header_line == 0 ? ", no header" : fmt::format(", header on line {}", head.header_line);
  if (head.title_rows > 0) text += ", the lines above it skipped";
  if (!schema.units.empty()) text += ", units below it";
  if (schema.decimal_comma) text += ", decimal commas";
  return text;
}

// What the flags say about every file.
StatusOr<Schema> SchemaFromOptions(Contents contents, const LoadOptions& options) {
  Schema schema;
  schema.contents = contents;
  schema.raw = options.raw;
  schema.zone_name = options.tz;
  schema.is_described_by_flags = !schema.is_catalogue() || (!options.has_edges && !options.only_keys);
  const auto zone = ParseTimeZone(options.tz);
  if (!zone.ok()) return BlameParameter(zone.status(), "tz");
  const auto format = ParseTimeFormat(options.time_format);
  if (!format.ok()) return BlameParameter(format.status(), "time-format");
  schema.zone = *zone;
  schema.time_format = *format;
  if (!options.repeated_hour.empty()) {
    if (!IsListed(options.repeated_hour, " earlier later "))
      return BlameParameter(Invalid("give earlier or later"), "repeated-hour");
    schema.time_format.repeated_hour =
        options.repeated_hour == "later" ? TimeFormat::RepeatedHour::kLater : TimeFormat::RepeatedHour::kEarlier;
  }
  if (!options.decimal.empty() && !IsListed(options.decimal, " point comma "))
    return BlameParameter(Invalid("give point or comma"), "decimal");
  return schema;
}

class BorrowedBytes final : public ByteSource {
 public:
  explicit BorrowedBytes(std::string_view bytes) : rest_(bytes) {}

  StatusOr<ReadResult> Read(std::span<char> buffer, std::chrono::milliseconds /*wait*/) override {
    const size_t size = rest_.copy(buffer.data(), buffer.size());
    rest_.remove_prefix(size);
    return ReadResult{.bytes = size, .end = size == 0};
  }

 private:
  std::string_view rest_;
};

}  // namespace

StatusOr<LoadReport> ForEachTable(const std::string& path, Contents contents, const LoadOptions& options,
                                  const LoadObserver& observer, BadRows& bad_rows,
                                  const std::function<Status(TableFile&)>& read) {
  PAST_ASSIGN_OR_RETURN(const Schema schema, SchemaFromOptions(contents, options));
  LoadReporter reporter(observer);
  // The server may refuse a row while a pipe is silent, and that must end the wait.
  InputContext context{.limits = options.limits,
                       .check = [&] { return bad_rows.stopped() ? bad_rows.status() : reporter.Check(); }};
  LoadReport total;
  const auto visit = [&](Input& input, FileFormat format) -> Status {
    TableFile file(input, options, reporter, bad_rows);
    PAST_RETURN_IF_ERROR(file.Open(format, schema));
    PAST_RETURN_IF_ERROR(read(file));
    total.rows_read += file.report().rows_read;
    total.rows_rejected += file.report().rows_rejected;
    return OkStatus();
  };
  const auto skip = [&](const std::string& name) { reporter.Note(name + ": skipped, as no data"); };
  PAST_RETURN_IF_ERROR(ForEachInput(path, NameOfInput(path, options), context, {visit, skip}));
  return total;
}

StatusOr<LoadReport> ForArrowTable(ArrowTable& table, Contents contents, const LoadOptions& options,
                                   const LoadObserver& observer, BadRows& bad_rows,
                                   const std::function<Status(TableFile&)>& read) {
  PAST_ASSIGN_OR_RETURN(const Schema schema, SchemaFromOptions(contents, options));
  LoadReporter reporter(observer);
  InputContext context{.limits = options.limits, .check = [&] { return reporter.Check(); }};
  LoadReport report;
  const auto open = [&](std::string_view stream, bool is_read) -> Status {
    // The file only names the input. A copy of the stream in it would need fresh pages for every batch.
    PAST_ASSIGN_OR_RETURN(const FileSource empty, FileSource::InMemory("", options.name));
    Input input(empty, context);
    PAST_RETURN_IF_ERROR(input.Decode([stream](Input::Stream /*empty*/) -> StatusOr<Input::Stream> {
      return std::make_unique<BorrowedBytes>(stream);
    }));
    TableFile file(input, options, reporter, bad_rows);
    PAST_RETURN_IF_ERROR(table.schema ? file.OpenAfter(*table.schema) : file.Open(FileFormat::kArrowStream, schema));
    table.schema = file.schema();
    if (is_read) PAST_RETURN_IF_ERROR(read(file));
    if (file.date_order().ok()) table.time_format = fmt::format("{}-first", FirstPartOf(*file.date_order()));
    report = file.report();
    return OkStatus();
  };
  if (table.first_rows.empty() && table.rows.empty()) return Invalid("{} has no columns", options.name);
  if (!table.first_rows.empty()) PAST_RETURN_IF_ERROR(open(table.first_rows, /*is_read=*/false));
  if (!table.rows.empty()) PAST_RETURN_IF_ERROR(open(table.rows, /*is_read=*/true));
  return report;
}

Status TableFile::Open(FileFormat format, Schema schema) {
  schema.file = input_.name();
  schema.file_number = bad_rows_.NextFileNumber();
  PAST_ASSIGN_OR_RETURN(TableSource source, OpenTable(input_, format, options_, schema));
  reader_ = std::move(source.chunks);
  reopen_ = std::move(source.reopen);
  PAST_ASSIGN_OR_RETURN(const Chunk sample,
                        reader_->Sample([&](const Chunk& lines) { return IsEnoughToSniff(lines, schema, options_); }));
  const auto inferred = std::make_shared<Schema>(std::move(schema));
  schema_ = inferred;
  PAST_ASSIGN_OR_RETURN(const FileHead head, Sniff(sample, options_, *inferred));
  data_begin_ = head.data_begin;
  if (schema_->names.empty()) {
    PAST_RETURN_IF_ERROR(reader_->Start(data_begin_, *schema_));
    PAST_RETURN_IF_ERROR(ExpectNothing());
    reporter_.Note(fmt::format("warning: {} is empty", schema_->file));
    return OkStatus();
  }
  if (Status status = InferSchema(options_, head, *inferred, [&] { return DoubtAboutDateOrder(head); }); !status.ok()) {
    if (!input_.file().is_pipe() || head.has_names) return status;
    std::vector<std::string> parts = PartsOf(status);
    parts.back() += ". `tail -f` leaves out a header, which `tail -n +1 -f` passes on";
    return StatusFromParts(status.code(), parts);
  }
  reporter_.Note(fmt::format("{}: {}; {}", schema_->file, DescribeSyntax(format, *schema_, head),
                             DescribeColumns(head, *schema_)));
  return reader_->Start(data_begin_, *schema_);
}

Status TableFile::OpenLines(Contents contents, std::shared_ptr<const Schema>& schema, size_t& data_begin) {
  if (!schema) {
    PAST_ASSIGN_OR_RETURN(Schema from_options, SchemaFromOptions(contents, options_));
    PAST_RETURN_IF_ERROR(Open(FileFormat::kLines, std::move(from_options)));
    if (!schema_->names.empty()) std::tie(schema, data_begin) = std::tie(schema_, data_begin_);
    return OkStatus();
  }
  const auto current = std::make_shared<Schema>(*schema);
  // A stream may run for years.
  current->plausible_times.end = std::max(current->plausible_times.end, SystemClock().WallMicros() + kFarAhead);
  PAST_ASSIGN_OR_RETURN(TableSource source, OpenTable(input_, FileFormat::kLines, options_, *current));
  reader_ = std::move(source.chunks);
  reopen_ = std::move(source.reopen);
  schema_ = current;
  data_begin_ = data_begin;
  return reader_->Start(data_begin_, *schema_);
}

Status TableFile::OpenAfter(const Schema& earlier) {
  const auto schema = std::make_shared<Schema>(earlier);
  PAST_ASSIGN_OR_RETURN(TableSource source, OpenTable(input_, FileFormat::kArrowStream, options_, *schema));
  if (schema->names != earlier.names) return Invalid("{} has other columns than its first rows", earlier.file);
  reader_ = std::move(source.chunks);
  reopen_ = std::move(source.reopen);
  schema_ = schema;
  return reader_->Start(0, *schema_);
}

// The order is usually decided when a parser first needs it. If the load stops anyway, the user should learn of it now.
std::optional<std::string> TableFile::DoubtAboutDateOrder(const FileHead& head) {
  const auto needs_order = [](const std::string& text) { return ScanTime(text).value_or(WrittenTime()).either_order; };
  const TimeFormat& format = schema_->time_format;
  if (input_.file().is_pipe() || format.kind != TimeFormat::Kind::kAuto || format.order != DateOrder::kUnknown ||
      std::ranges::none_of(head.Values(schema_->column(Role::kTime)), needs_order) || VoteOnFile().ok())
    return std::nullopt;
  return Advice(
      "the dates do not show which of their parts comes first; give {time-format} day-first, month-first or "
      "year-first");
}

// The sample was blank, so the columns are unknown. Fails unless the rest of the file is blank too.
Status TableFile::ExpectNothing() {
  Records records(*schema_);
  while (true) {
    PAST_ASSIGN_OR_RETURN(const auto chunk, reader_->Next(std::nullopt));
    if (!chunk) return OkStatus();
    records.Reset(*chunk);
    if (records.Next()) {
      return Invalid("{}:{}: too many blank lines come before the first row; remove them", schema_->file,
                     records.line());
    }
  }
}

Status TableFile::Read(size_t threads, const std::function<Status()>& work) {
  const bool small = input_.file().size() < options_.chunk_bytes / 16;
  // The sinks block on the server, so this must not use the pool for computing.
  const Status status = ParallelForBlocking(input_.file().is_pipe() || small ? 1 : threads, [&](size_t /*thread*/) {
    Status own = work();
    if (!own.ok()) failed_ = true;
    return own;
  });
  return bad_rows_.stopped() ? bad_rows_.status() : status;
}

LoadReport TableFile::report() {
  const MutexLock lock(report_mutex_);
  return report_;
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
  auto chunk = reader_->Next(std::nullopt);
  if (!chunk.ok()) failed_ = true;
  if (chunk.ok() && *chunk) bytes_read_ += (*chunk)->MemoryBytes();
  input_.tracks_position() ? reporter_.ShowProgress(input_.file().position(), input_.file().size())
                           : reporter_.ShowProgress(bytes_read_, 0);
  return chunk;
}

StatusOr<DateOrder> TableFile::DecideDateOrder(const Chunk& current) {
  std::call_once(vote_once_, [&] {
    date_order_ = input_.file().is_pipe() ? VoteOnPipe(current) : VoteOnFile();
    if (!date_order_.ok()) return;
    reporter_.Note(fmt::format("{}: dates have the {} first", schema_->file, FirstPartOf(*date_order_)));
  });
  return date_order_;
}

StatusOr<DateOrder> TableFile::VoteOnFile() {
  PAST_ASSIGN_OR_RETURN(const auto reader, reopen_());
  PAST_RETURN_IF_ERROR(reader->Start(data_begin_, *schema_));
  DateVote vote(*schema_);
  while (true) {
    PAST_ASSIGN_OR_RETURN(const auto chunk, reader->Next(std::nullopt));
    if (!chunk) return vote.Result();
    vote.Count(*AsText(chunk));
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
    vote.Count(*AsText(chunk));
    bytes += chunk->MemoryBytes();
    read_ahead_.push_back(std::move(chunk));
  }
  return vote.Result();
}

void TableFile::Record(const LoadReport& counts, const TimeParser::Seen& seen) {
  uint32_t units = 0;
  {
    const MutexLock lock(report_mutex_);
    report_.rows_read += counts.rows_read;
    report_.rows_rejected += counts.rows_rejected;
    units = epoch_units_ |= seen.epoch_units;
  }
  const std::string& file = schema_->file;
  if (seen.zoneless) {
    NoteOnce("zone",
             schema_->zone_name.empty()
                 ? Advice("{}: times without a zone are taken as UTC; {tz} names another", file)
                 : fmt::format("{}: times without a zone are taken as {}", file, Printable(schema_->zone_name)));
  }
  if (std::has_single_bit(units)) {
    constexpr std::array<std::string_view, 4> kUnits = {"seconds", "milliseconds", "microseconds", "nanoseconds"};
    NoteOnce("unit", fmt::format("{}: times are {} since 1970 UTC", file,
                                 kUnits[static_cast<size_t>(std::countr_zero(units))]));
  } else if (units != 0) {
    NoteOnce("units", fmt::format("{}: times count from 1970 in several units, each told by its size", file));
  }
}

void TableFile::NoteOnce(std::string_view topic, std::string_view note) {
  const MutexLock lock(report_mutex_);
  if (topics_.emplace(topic).second) reporter_.Note(note);
}

}  // namespace past::formats
