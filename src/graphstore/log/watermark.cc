#include "graphstore/log/watermark.h"

#include <algorithm>

#include <rocksdb/env.h>
#include <spdlog/spdlog.h>

#include "base/bytes.h"
#include "codec/checksum.h"

namespace past::graphstore {
namespace {

// There are two copies, in different sectors, so that a torn write or a flipped bit leaves one.
constexpr size_t kCopyBytes = 16;
constexpr size_t kSecondCopyAt = 512;

std::string EncodeCopy(uint64_t value) {
  std::string copy;
  PutFixed(copy, value);
  PutFixed(copy, codec::Checksum(copy));
  return copy;
}

std::string Encode(uint64_t value) {
  const std::string copy = EncodeCopy(value);
  return copy + std::string(kSecondCopyAt - kCopyBytes, '\0') + copy;
}

std::optional<uint64_t> Decode(std::string_view file) {
  std::optional<uint64_t> highest;
  for (const size_t at : {size_t{0}, kSecondCopyAt}) {
    if (file.size() < at + kCopyBytes) break;
    const auto value = Load<uint64_t>(file.data() + at);
    if (file.substr(at, kCopyBytes) == EncodeCopy(value)) highest = std::max(highest.value_or(0), value);
  }
  return highest;
}

}  // namespace

Watermark::Watermark(Files files, std::string path, uint64_t value)
    : files_(files), path_(std::move(path)), value_(value) {}
Watermark::~Watermark() = default;

StatusOr<std::unique_ptr<Watermark>> Watermark::Create(Files files, const std::string& path, uint64_t value) {
  PAST_RETURN_IF_ERROR(files.WriteAtomically(path, Encode(value)));
  return Open(files, path);
}

StatusOr<std::unique_ptr<Watermark>> Watermark::Open(Files files, const std::string& path) {
  std::optional<uint64_t> value;
  if (files.Exists(path)) {
    PAST_ASSIGN_OR_RETURN(const std::string file, files.Read(path));
    value = Decode(file);
  }
  if (!value) {
    return Corrupt("{} is missing or damaged, so a loss of data would go unnoticed; restore the store from a copy",
                   path);
  }
  return std::unique_ptr<Watermark>(new Watermark(files, path, *value));
}

Status Watermark::Reopen() {
  return file_ ? OkStatus() : FromRocks(files_.env()->NewRandomRWFile(path_, &file_, rocksdb::EnvOptions()));
}

void Watermark::Close() { file_.reset(); }

void Watermark::Raise(uint64_t value) {
  if (value <= value_) return;
  value_ = value;
  Status status = Reopen();
  if (status.ok()) status = FromRocks(file_->Write(0, Encode(value)));
  if (!status.ok() && !is_failing_) spdlog::warn("cannot write {}: {}", path_, MessageOf(status));
  is_failing_ = !status.ok();
}

Status Watermark::Sync() {
  PAST_RETURN_IF_ERROR(Reopen());
  return FromRocks(file_->Sync());
}

}  // namespace past::graphstore
