#include "graphstore/log/unconfirmed_rounds.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace past::graphstore {

UnconfirmedRounds::Turn UnconfirmedRounds::AwaitTurn(uint64_t id) {
  if (id == 0) return {};
  const MutexLock lock(mutex_);
  while (!being_stored_.insert(id).second) turn_ended_.Wait(mutex_);
  const auto known = rounds_.find(id);
  const auto end_turn = [this, id](void* /*null*/) {
    const MutexLock again(mutex_);
    being_stored_.erase(id);
    turn_ended_.NotifyAll();
  };
  return {.is_confirmed = std::ranges::count(confirmed_, id) > 0,
          .earlier = known == rounds_.end() ? std::nullopt : std::optional(known->second.round),
          .held = {nullptr, end_turn}};
}

void UnconfirmedRounds::Add(Round round, Repeat repeat) {
  const MutexLock lock(mutex_);
  const auto [known, is_new] = rounds_.try_emplace(round.id);
  auto& [kept, is_forwarded] = known->second;
  if (is_new) {
    kept = std::move(round);
    return;
  }
  if (repeat.anew) {
    std::tie(kept.epoch, kept.arrival, kept.flushes) = std::tie(round.epoch, round.arrival, round.flushes);
    kept.current_from = kept.record.size();
  }
  kept.record += round.record;
  if (repeat.has_news && std::exchange(is_forwarded, false)) {
    kept.log_number = round.log_number;
    kept.since = round.since;
    std::erase(unlogged_, round.id);
  }
}

void UnconfirmedRounds::SetEpoch(uint64_t id, uint64_t epoch) {
  const MutexLock lock(mutex_);
  if (const auto known = rounds_.find(id); known != rounds_.end()) known->second.round.epoch = epoch;
}

std::optional<UnconfirmedRounds::Round> UnconfirmedRounds::Find(uint64_t id) const {
  const MutexLock lock(mutex_);
  const auto known = rounds_.find(id);
  return known == rounds_.end() ? std::nullopt : std::optional(known->second.round);
}

void UnconfirmedRounds::Confirm(std::span<const uint64_t> ids) {
  constexpr ptrdiff_t kRemembered = 4096;
  const MutexLock lock(mutex_);
  for (const uint64_t id : ids) {
    if (rounds_.erase(id) > 0) unlogged_.push_back(id);
    confirmed_.push_back(id);
  }
  if (std::ssize(confirmed_) > 2 * kRemembered) confirmed_.erase(confirmed_.begin(), confirmed_.end() - kRemembered);
}

void UnconfirmedRounds::NoteForwarded(const Round& round, Instant now) {
  const MutexLock lock(mutex_);
  const auto known = rounds_.find(round.id);
  if (known == rounds_.end() || known->second.round.record.size() != round.record.size()) return;
  known->second.is_forwarded = true;
  known->second.round.since = now;
  unlogged_.push_back(round.id);
}

void UnconfirmedRounds::Forget(std::span<const uint64_t> ids) {
  const MutexLock lock(mutex_);
  for (const uint64_t id : ids) rounds_.erase(id);
}

std::vector<uint64_t> UnconfirmedRounds::TakeConfirmed() {
  const MutexLock lock(mutex_);
  return std::exchange(unlogged_, {});
}

std::optional<UnconfirmedRounds::Round> UnconfirmedRounds::Overdue(Instant cutoff) const {
  const MutexLock lock(mutex_);
  for (const auto& [id, entry] : rounds_) {
    if (!entry.is_forwarded && entry.round.since < cutoff) return entry.round;
  }
  return std::nullopt;
}

bool UnconfirmedRounds::ForgetForwardedBefore(Instant cutoff) {
  const MutexLock lock(mutex_);
  std::erase_if(rounds_,
                [&](const auto& known) { return known.second.is_forwarded && known.second.round.since < cutoff; });
  return !rounds_.empty();
}

uint64_t UnconfirmedRounds::FirstLog(uint64_t otherwise) const {
  const MutexLock lock(mutex_);
  for (const auto& [id, entry] : rounds_) {
    if (!entry.is_forwarded) otherwise = std::min(otherwise, entry.round.log_number);
  }
  return otherwise;
}

}  // namespace past::graphstore
