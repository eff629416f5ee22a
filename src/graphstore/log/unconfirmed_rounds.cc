#include "graphstore/log/unconfirmed_rounds.h"

#include <utility>

namespace past::graphstore {

void UnconfirmedRounds::Add(Round round) {
  const MutexLock lock(mutex_);
  if (const auto known = rounds_.find(round.id); known != rounds_.end()) {
    known->second.record += round.record;
  } else {
    rounds_[round.id] = std::move(round);
  }
}

void UnconfirmedRounds::Confirm(std::span<const uint64_t> ids) {
  const MutexLock lock(mutex_);
  for (const uint64_t id : ids) {
    if (rounds_.erase(id) > 0) confirmed_.push_back(id);
  }
}

std::vector<uint64_t> UnconfirmedRounds::TakeConfirmed() {
  const MutexLock lock(mutex_);
  return std::exchange(confirmed_, {});
}

std::optional<UnconfirmedRounds::Round> UnconfirmedRounds::Overdue(Instant cutoff) const {
  const MutexLock lock(mutex_);
  for (const auto& [id, round] : rounds_) {
    if (round.since < cutoff) return round;
  }
  return std::nullopt;
}

uint64_t UnconfirmedRounds::FirstLog(uint64_t otherwise) const {
  const MutexLock lock(mutex_);
  for (const auto& [id, round] : rounds_) otherwise = std::min(otherwise, round.log_number);
  return otherwise;
}

}  // namespace past::graphstore
