#include "graphstore/disk/disk_reserve.h"

#include <algorithm>

#include "graphstore/disk/store_directory.h"

namespace past::graphstore {
namespace {

constexpr uint64_t kStepBytes = uint64_t{64} << 10;    // So that small changes leave the file alone.
constexpr uint64_t kFloorBytes = uint64_t{128} << 10;  // For an opening and a few records.
constexpr uint64_t kPlentyBytes = uint64_t{8} << 20;
constexpr uint64_t kUnknownBytes = uint64_t{1} << 62;

uint64_t RoundedUp(uint64_t bytes) { return (bytes + kStepBytes - 1) / kStepBytes * kStepBytes; }

std::string InMebibytes(uint64_t bytes) { return fmt::format("{:.1f} MiB", static_cast<double>(bytes) / (1 << 20)); }

}  // namespace

DiskReserve::DiskReserve(Files files, std::string directory)
    : files_(files), directory_(std::move(directory)), path_(PathIn(directory_, kReserveFile)) {}

uint64_t DiskReserve::FreeBytes() const { return files_.FreeBytes(directory_).value_or(kUnknownBytes); }

// A copy of the file may be sparse, so its size alone says nothing.
uint64_t DiskReserve::AllocatedBytes() const { return files_.Stat(path_).value_or(FileInfo()).allocated_bytes; }

void DiskReserve::NoteHeld(uint64_t bytes) {
  held_bytes_ = bytes;
  missing_bytes_ = wanted_bytes_ - std::min(wanted_bytes_, bytes);
}

void DiskReserve::Take() {
  NoteHeld(AllocatedBytes());  // Someone may have deleted the file to make room.
  if (loans_ > 0 || held_bytes_ == wanted_bytes_) return;
  const uint64_t bytes = std::min(wanted_bytes_, held_bytes_ + FreeBytes());
  if (bytes == held_bytes_) return;
  // The file system may need some of what it calls free for itself.
  if (!files_.Allocate(path_, bytes) && bytes > held_bytes_ + kStepBytes) files_.Allocate(path_, bytes - kStepBytes);
  NoteHeld(AllocatedBytes());
}

void DiskReserve::Resize(uint64_t bytes) {
  const MutexLock lock(mutex_);
  wanted_bytes_ = RoundedUp(bytes);
  Take();
}

void DiskReserve::GrowTo(uint64_t bytes) {
  const MutexLock lock(mutex_);
  wanted_bytes_ = std::max(wanted_bytes_, RoundedUp(bytes));
  Take();
}

DiskReserve::Loan DiskReserve::Borrow(uint64_t bytes) {
  const MutexLock lock(mutex_);
  ++loans_;
  if (held_bytes_ > 0 && FreeBytes() < bytes + kPlentyBytes) {
    // A journalling file system frees the blocks only once the removal is durable.
    if (files_.Remove(path_).ok()) files_.SyncDirectory(directory_).IgnoreError();
    NoteHeld(AllocatedBytes());
  }
  return {nullptr, [this](void*) {
            const MutexLock ending(mutex_);
            --loans_;
            Take();
          }};
}

Status DiskReserve::CheckFits(uint64_t bytes) const {
  const MutexLock lock(mutex_);
  const uint64_t room = FreeBytes() + held_bytes_;
  const uint64_t needed = bytes + kFloorBytes;
  if (room >= needed) return OkStatus();
  return Error(StatusCode::kResourceExhausted,
               "the disk is full: this needs {} to rewrite files, and has {} with the store's reserve; free {} more",
               InMebibytes(needed), InMebibytes(room), InMebibytes(RoundedUp(needed - room) + kFloorBytes));
}

bool DiskReserve::IsDiskFull() const { return FreeBytes() < missing_bytes_ + kPlentyBytes; }

}  // namespace past::graphstore
