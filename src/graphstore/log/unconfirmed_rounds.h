// The rounds that this owner has stored and that their sender has not confirmed, so that other owners may lack them.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/mutex.h"

namespace past::graphstore {

// The log files of these rounds are kept, so that the rounds survive a restart. It also knows what a round has brought
// before, so that one which is sent again, or is forwarded, stores nothing twice. Any number of threads may share it.
class UnconfirmedRounds {
 public:
  struct Round {
    uint64_t id = 0;
    std::string record;  // As in the log.
    uint64_t log_number = 0;
    Instant since;

    // Of the rows from `current_from` on in the record: the epoch that they count as written in, their least
    // TailRun::arrival, and how many flushes had begun before them. Any rows before those are of an earlier epoch.
    uint64_t epoch = 0;
    uint64_t arrival = 0;
    uint64_t flushes = 0;
    size_t current_from = 0;
  };

  // The right to store a round. Others who want to store the same round wait until it is destroyed.
  struct Turn {
    bool is_confirmed = false;     // All owners have the round.
    std::optional<Round> earlier;  // Otherwise, what it has brought so far.
    std::shared_ptr<void> held;
  };
  Turn AwaitTurn(uint64_t id);

  // How the rows of a round that comes again relate to those that it has brought before.
  struct Repeat {
    bool anew;      // Those could not be moved to the epoch of these, so these may include them.
    bool has_news;  // Without, the round need not be forwarded once more.
  };
  static constexpr Repeat kAllNew{.anew = false, .has_news = true};

  // Adds to what the round has brought.
  void Add(Round round, Repeat repeat = kAllNew);
  void SetEpoch(uint64_t id, uint64_t epoch);
  std::optional<Round> Find(uint64_t id) const;

  // Says that all owners have all of these rounds.
  void Confirm(std::span<const uint64_t> ids);

  // Says that the other owners have what `round` holds. Nothing changes if it has brought more since.
  void NoteForwarded(const Round& round, Instant now);

  // For replaying the log, which does not tell those two apart.
  void Forget(std::span<const uint64_t> ids);

  // The rounds confirmed or forwarded since the last call, which the next record of the log must list.
  std::vector<uint64_t> TakeConfirmed();

  // Any one round that was stored before `cutoff`, and is still to be forwarded.
  std::optional<Round> Overdue(Instant cutoff) const;

  // Forgets the rounds that were forwarded before `cutoff`. False if no round of any kind is left.
  bool ForgetForwardedBefore(Instant cutoff);

  // The lowest number of a log file that is needed, or `otherwise` if that is lower.
  uint64_t FirstLog(uint64_t otherwise) const;

 private:
  struct Entry {
    Round round;
    bool is_forwarded = false;
  };

  mutable Mutex mutex_;
  CondVar turn_ended_;
  std::set<uint64_t> being_stored_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, Entry> rounds_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint64_t> unlogged_ ABSL_GUARDED_BY(mutex_);
  std::vector<uint64_t> confirmed_ ABSL_GUARDED_BY(mutex_);  // The last few thousand.
};

}  // namespace past::graphstore
