// The rounds that this owner has stored and that their sender has not confirmed, so that other owners may lack them.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/mutex.h"

namespace past::graphstore {

// The log files of these rounds are kept, so that the rounds survive a restart. Any number of threads may share it.
class UnconfirmedRounds {
 public:
  struct Round {
    uint64_t id = 0;
    std::string record;  // As in the log.
    uint64_t log_number = 0;
    Instant since;
  };

  void Add(Round round);
  void Confirm(std::span<const uint64_t> ids);

  // The rounds confirmed since the last call, which the next record of the log must list.
  std::vector<uint64_t> TakeConfirmed();

  // Any one round that was stored before `cutoff`.
  std::optional<Round> Overdue(Instant cutoff) const;

  // The lowest number of a log file that is needed, or `otherwise` if that is lower.
  uint64_t FirstLog(uint64_t otherwise) const;

 private:
  mutable Mutex mutex_;
  std::map<uint64_t, Round> rounds_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint64_t> confirmed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::graphstore
