#include "graphstore/disk/disk_guard.h"

namespace past::graphstore {

Status DiskGuard::CheckRoom(uint64_t bytes) const {
  const std::optional<uint64_t> free = database_->files().FreeBytes(database_->directory());
  const uint64_t needed = kHeadroomBytes + database_->reserve().missing_bytes() + tails_.bytes() + bytes;
  if (!free || *free >= needed) return OkStatus();
  return Error(
      StatusCode::kResourceExhausted,
      "the disk is full: {} MiB are free and {} MiB are needed; writes resume when there is room, which erasing or "
      "dropping a graph makes",
      *free >> 20, needed >> 20);
}

StatusOr<DiskReserve::Loan> DiskGuard::BorrowRoom(uint64_t bytes) const {
  PAST_RETURN_IF_ERROR(database_->reserve().CheckFits(bytes));
  return database_->reserve().Borrow(bytes);
}

Status DiskGuard::Note(Status outcome) {
  if (absl::IsInternal(outcome) || absl::IsResourceExhausted(outcome)) write_failed_ = true;
  return outcome;
}

Status DiskGuard::Examine() {
  PAST_RETURN_IF_ERROR(CheckRoom());
  return write_failed_.exchange(false) || database_->has_failed() ? Note(database_->Probe()) : OkStatus();
}

}  // namespace past::graphstore
