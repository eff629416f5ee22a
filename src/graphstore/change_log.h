// Which times have gained or lost edges, so that what is derived from a graph need not be derived again whole.
#pragma once

#include <atomic>
#include <string>

#include "graphstore/log/round.h"
#include "graphstore/scan/snapshot.h"
#include "partition/address_set.h"

namespace past::graphstore {

// A moment in one worker's log of changes. By default none.
struct ChangeMark {
  uint64_t log = 0;
  uint64_t era = 0;

  bool operator==(const ChangeMark&) const = default;
};

// Whole minutes, numbered from the first that there is.
using Minutes = AddressSet;
Minutes MinutesOf(TimeRange range);
TimeRange TimesOf(AddressRange minutes);

// These three may give extra minutes, but never miss one.
Minutes MinutesOf(std::span<const Micros> times);
Minutes MinutesOf(std::span<const RoundPart> parts);
Minutes MinutesTakenBy(std::span<const Erasure> erasures, const Snapshot& snapshot);

struct Changes {
  Minutes minutes;
  ChangeMark mark;
};

// It is off, and costs nothing, until the first call of Since. To bound its size it merges nearby ranges. For one
// thread at a time, except for is_on().
class ChangeLog {
 public:
  bool is_on() const { return on_; }
  bool is_saved() const { return saved_; }

  void Note(const Minutes& minutes);

  // What was noted after `since` was given out, and a new mark; all time, if it does not know that one. It forgets what
  // was noted before `since`. The log must be saved before the mark is used.
  Changes Since(ChangeMark since);

  // See docs/formats.md. An empty record is a log that is off.
  std::string Encode() const;
  Status Decode(std::string_view record);
  void Saved() { saved_ = true; }

 private:
  std::atomic<bool> on_ = false;
  bool saved_ = true;
  ChangeMark last_;
  uint64_t first_era_ = 1;
  Minutes older_;  // From the mark of the first era to the last mark,
  Minutes newer_;  // and from there on.
};

}  // namespace past::graphstore
