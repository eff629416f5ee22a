// The rounds that this owner has stored, and that others may lack because their sender has not said otherwise.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"

namespace past::graphstore {

// They keep their log files, so that they outlive a restart. Any number of threads may share it.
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

  // Those confirmed since the last call, for the next record of the log to mention.
  std::vector<uint64_t> TakeConfirmed();

  // One of those that came before `cutoff`.
  std::optional<Round> Overdue(Instant cutoff) const;

  // The lowest number of a log file that is needed, or `otherwise` if that is lower.
  uint64_t FirstLog(uint64_t otherwise) const;

 private:
  mutable std::mutex mutex_;
  std::map<uint64_t, Round> rounds_;
  std::vector<uint64_t> confirmed_;
};

}  // namespace past::graphstore
