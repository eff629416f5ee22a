#include "graphstore/log/round_log.h"

#include <charconv>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "codec/checksum.h"

namespace past::graphstore {
namespace {

// A header is the magic, the size and checksum of the record, the position of the record before, and a checksum of
// these that is seeded with the header's offset, so that a user's bytes cannot pass for a record. Format 1 has no
// position.
constexpr std::string_view kMagic = "PLG2";
constexpr std::string_view kFirstMagic = "PLG1";
constexpr std::string_view kAnyMagic = "PLG";
constexpr size_t kHeaderBytes = 32;
constexpr size_t kHexDigits = 16;

constexpr int kRecordBits = 32;
constexpr uint64_t kMaxRecords = (uint64_t{1} << kRecordBits) - 1;

uint64_t PositionOf(uint64_t file, uint64_t record) { return (file << kRecordBits) | record; }
uint64_t FileOf(uint64_t position) { return position >> kRecordBits; }
uint64_t RecordOf(uint64_t position) { return position & kMaxRecords; }

std::string HeaderFor(std::string_view record, uint64_t previous, uint64_t offset) {
  std::string header(kMagic);
  PutFixed(header, static_cast<uint32_t>(record.size()));
  PutFixed(header, codec::Checksum(record));
  PutFixed(header, previous);
  PutFixed(header, codec::Checksum(header, offset));
  return header;
}

struct Record {
  std::string_view payload;
  uint64_t previous = 0;
  size_t end = 0;
};

std::optional<Record> RecordAt(std::string_view file, size_t offset) {
  ByteReader in(file.substr(offset));
  const std::string_view magic = in.Bytes(kMagic.size());
  in.Require(magic == kMagic || magic == kFirstMagic);
  const auto size = in.Fixed<uint32_t>();
  const auto checksum = in.Fixed<uint64_t>();
  const uint64_t previous = magic == kMagic ? in.Fixed<uint64_t>() : 0;
  if (!in.ok()) return std::nullopt;
  const std::string_view checked = file.substr(offset, file.size() - offset - in.rest().size());
  in.Require(in.Fixed<uint64_t>() == codec::Checksum(checked, offset));
  const std::string_view payload = in.Bytes(size);
  if (!in.ok() || codec::Checksum(payload) != checksum) return std::nullopt;
  return Record{.payload = payload, .previous = previous, .end = file.size() - in.rest().size()};
}

bool HasRecordAfter(std::string_view file, size_t offset) {
  for (size_t at = file.find(kAnyMagic, offset + 1); at != std::string_view::npos; at = file.find(kAnyMagic, at + 1)) {
    if (RecordAt(file, at)) return true;
  }
  return false;
}

Status DamagedAt(const std::string& path, uint64_t offset) {
  return Corrupt(
      "{}: the record at byte {} is damaged or cut off, and acknowledged edges with it; restore the store from a copy",
      path, offset);
}

std::optional<uint64_t> HexAt(std::string_view name, size_t at) {
  uint64_t value = 0;
  if (name.size() != (2 * kHexDigits) + 5 || !name.ends_with(".log")) return std::nullopt;
  const char* end = name.data() + at + kHexDigits;
  return std::from_chars(name.data() + at, end, value, 16).ptr == end ? std::optional(value) : std::nullopt;
}

}  // namespace

std::optional<GraphId> RoundLog::GraphOf(std::string_view file_name) {
  const std::optional<uint64_t> id = HexAt(file_name, 0);
  return id ? std::optional(GraphId{*id}) : std::nullopt;
}

std::string RoundLog::PathOf(uint64_t number) const {
  return fmt::format("{}/{:016x}-{:016x}.log", directory_, static_cast<uint64_t>(graph_), number);
}

Status RoundLog::CheckPresent(uint64_t position, uint64_t start, const Extents& extents) const {
  if (position == 0 || FileOf(position) < start) return OkStatus();
  const auto found = extents.find(FileOf(position));
  if (found == extents.end()) {
    return Corrupt("{} is missing, and acknowledged edges with it; restore the store from a copy",
                   PathOf(FileOf(position)));
  }
  return found->second.records >= RecordOf(position) ? OkStatus()
                                                     : DamagedAt(PathOf(found->first), found->second.bytes);
}

void RoundLog::NoteDurable(uint64_t position) {
  const auto file = unsynced_.find(FileOf(position));
  if (file != unsynced_.end() && file->second.records == RecordOf(position)) unsynced_.erase(file);
}

Status RoundLog::Recover(uint64_t start, uint64_t durable, const std::function<Status(std::string_view)>& replay) {
  std::vector<std::string> names;
  if (files_.Exists(directory_)) {
    PAST_ASSIGN_OR_RETURN(names, files_.List(directory_));
  }
  for (const std::string& name : names) {
    const std::optional<uint64_t> number = HexAt(name, kHexDigits + 1);
    if (number && GraphOf(name) == graph_) sizes_[*number] = 0;
  }
  next_number_ = start;
  position_ = durable;
  Extents extents;
  for (auto& [number, size] : sizes_) {
    if (number < start) continue;
    PAST_ASSIGN_OR_RETURN(const std::string file, files_.Read(PathOf(number)));
    size = file.size();
    bytes_ += size;
    next_number_ = number + 1;
    Extent& read = extents[number];
    while (const std::optional<Record> record = RecordAt(file, read.bytes)) {
      PAST_RETURN_IF_ERROR(CheckPresent(record->previous, start, extents));
      NoteDurable(record->previous);
      PAST_RETURN_IF_ERROR(Annotate(replay(record->payload), PathOf(number)));
      read = {.records = read.records + 1, .last_record_at = read.bytes, .bytes = record->end};
    }
    if (HasRecordAfter(file, read.bytes)) return DamagedAt(PathOf(number), read.bytes);
    if (read.records == 0) continue;
    position_ = std::max(position_.load(), PositionOf(number, read.records));
    unsynced_[number] = read;
  }
  NoteDurable(durable);
  PAST_RETURN_IF_ERROR(CheckPresent(durable, start, extents));
  for (const auto& [number, read] : extents) {
    if (read.bytes < sizes_[number])
      spdlog::info("passed over {} bytes of a write that never finished", sizes_[number] - read.bytes);
  }
  return OkStatus();
}

Status RoundLog::StartWriting(uint64_t start) {
  if (!files_.Exists(directory_)) return Error(StatusCode::kInternal, "{} is missing", directory_);
  // Write these records again: after a failed sync the kernel marks the pages as clean, so a sync alone would do
  // nothing.
  for (const auto& [number, last] : std::exchange(unsynced_, {})) {
    const std::string path = PathOf(number);
    PAST_ASSIGN_OR_RETURN(const std::string file, files_.Read(path));
    if (file.size() < last.bytes) return DamagedAt(path, last.last_record_at);
    const std::string_view record = std::string_view(file).substr(0, last.bytes).substr(last.last_record_at);
    PAST_RETURN_IF_ERROR(files_.Overwrite(path, last.last_record_at, record));
  }
  return RemoveBefore(start);
}

Status RoundLog::Append(std::string_view record) {
  if (!current_ || RecordOf(position_) == kMaxRecords) {
    PAST_ASSIGN_OR_RETURN(current_, files_.Create(PathOf(next_number_)));
    ++next_number_;
  }
  uint64_t& size = sizes_[last_number()];
  const uint64_t position = size == 0 ? PositionOf(last_number(), 1) : position_ + 1;
  Status status = current_->Append(HeaderFor(record, position_, size));
  if (status.ok()) status = current_->Append(record);
  CrashPoint("log.written");
  if (status.ok()) status = current_->Sync();
  if (status.ok()) current_->DropFromCache();  // Only a restart would read it.
  CrashPoint("log.synced");
  size += kHeaderBytes + record.size();
  bytes_ += kHeaderBytes + record.size();
  if (status.ok()) position_ = position;
  if (!status.ok()) current_.reset();  // The kernel may have dropped the pages, and a second sync would not say so.
  return status;
}

uint64_t RoundLog::Roll() {
  current_.reset();
  return next_number_;
}

Status RoundLog::RemoveBefore(uint64_t number, Mutex* held) {
  while (!sizes_.empty() && sizes_.begin()->first < number) {
    const uint64_t oldest = sizes_.begin()->first;
    if (held) held->Unlock();
    const Status status = files_.Remove(PathOf(oldest));
    if (held) held->Lock();
    PAST_RETURN_IF_ERROR(status);
    bytes_ -= sizes_[oldest];
    sizes_.erase(oldest);
  }
  return OkStatus();
}

}  // namespace past::graphstore
