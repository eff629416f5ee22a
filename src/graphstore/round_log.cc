#include "graphstore/round_log.h"

#include <charconv>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "codec/checksum.h"

namespace past {
namespace {

// A header is the magic, the size and checksum of the record, and a checksum of these that is seeded with the header's
// offset, so that a user's bytes cannot pass for a record.
constexpr std::string_view kMagic = "PLG1";
constexpr size_t kCheckedBytes = 16;
constexpr size_t kHeaderBytes = 24;
constexpr size_t kHexDigits = 16;

std::string HeaderFor(std::string_view record, uint64_t offset) {
  std::string header(kMagic);
  PutFixed(header, static_cast<uint32_t>(record.size()));
  PutFixed(header, Checksum(record));
  PutFixed(header, Checksum({header.data(), kCheckedBytes}, offset));
  return header;
}

std::optional<std::string_view> RecordAt(std::string_view file, size_t offset) {
  if (file.size() - offset < kHeaderBytes) return std::nullopt;
  const char* header = file.data() + offset;
  if (Checksum({header, kCheckedBytes}, offset) != Load<uint64_t>(header + kCheckedBytes)) return std::nullopt;
  const std::string_view record = file.substr(offset + kHeaderBytes, Load<uint32_t>(header + kMagic.size()));
  return file.substr(offset, kHeaderBytes) == HeaderFor(record, offset) ? std::optional(record) : std::nullopt;
}

Status ReplayFile(std::string_view file, const std::function<Status(std::string_view)>& replay) {
  size_t offset = 0;
  while (const std::optional<std::string_view> record = RecordAt(file, offset)) {
    PAST_RETURN_IF_ERROR(replay(*record));
    offset += kHeaderBytes + record->size();
  }
  for (size_t at = file.find(kMagic, offset + 1); at != std::string_view::npos; at = file.find(kMagic, at + 1)) {
    if (RecordAt(file, at)) {
      return Corrupt("the record at byte {} is damaged, and acknowledged edges with it; restore the store from a copy",
                     offset);
    }
  }
  if (offset < file.size()) spdlog::info("passed over {} bytes of a write that never finished", file.size() - offset);
  return OkStatus();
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

Status RoundLog::Recover(uint64_t start, const std::function<Status(std::string_view)>& replay) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(directory_));
  for (const std::string& name : names) {
    const std::optional<uint64_t> number = HexAt(name, kHexDigits + 1);
    if (number && GraphOf(name) == graph_) sizes_[*number] = 0;
  }
  PAST_RETURN_IF_ERROR(RemoveBefore(start));
  next_number_ = start;
  for (auto& [number, size] : sizes_) {
    PAST_ASSIGN_OR_RETURN(const std::string file, files_.Read(PathOf(number)));
    size = file.size();
    next_number_ = number + 1;
    PAST_RETURN_IF_ERROR(Annotate(ReplayFile(file, replay), PathOf(number)));
  }
  position_ = next_number_ << 32;
  return OkStatus();
}

Status RoundLog::Append(std::string_view record) {
  if (!current_) {
    PAST_ASSIGN_OR_RETURN(current_, files_.Create(PathOf(next_number_)));
    ++next_number_;
  }
  uint64_t& size = sizes_[next_number_ - 1];
  Status status = current_->Append(HeaderFor(record, size));
  if (status.ok()) status = current_->Append(record);
  CrashPoint("log.written");
  if (status.ok()) status = current_->Sync();
  CrashPoint("log.synced");
  size += kHeaderBytes + record.size();
  if (status.ok()) position_ = std::max(position_.load(), last_number() << 32) + 1;
  if (!status.ok()) current_.reset();  // The kernel may have dropped the pages, and a second sync would not say so.
  return status;
}

uint64_t RoundLog::Roll() {
  current_.reset();
  return next_number_;
}

Status RoundLog::RemoveBefore(uint64_t number, std::unique_lock<std::mutex>* lock) {
  while (!sizes_.empty() && sizes_.begin()->first < number) {
    const uint64_t oldest = sizes_.begin()->first;
    if (lock) lock->unlock();
    const Status status = files_.Remove(PathOf(oldest));
    if (lock) lock->lock();
    PAST_RETURN_IF_ERROR(status);
    sizes_.erase(oldest);
  }
  return OkStatus();
}

uint64_t RoundLog::bytes() const {
  uint64_t total = 0;
  for (const auto& [number, size] : sizes_) total += size;
  return total;
}

}  // namespace past
