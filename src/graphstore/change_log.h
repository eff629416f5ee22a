// Tracks which minutes have gained or lost edges, so that data derived from a graph can be updated incrementally.
#pragma once

#include <atomic>
#include <string>

#include "graphstore/log/round.h"
#include "graphstore/scan/snapshot.h"
#include "partition/address_set.h"

namespace past::graphstore {

// A position in one worker's change log. The default is a position that no log knows.
struct ChangeMark {
  uint64_t log = 0;
  uint64_t era = 0;

  bool operator==(const ChangeMark&) const = default;
};

// A set of whole minutes, numbered from kFirstTime.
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

// The log is off, and costs nothing, until the first call of Since. To bound its size it merges nearby ranges. For one
// thread at a time, except for is_on().
class ChangeLog {
 public:
  bool is_on() const { return on_; }
  bool is_saved() const { return saved_; }

  void Note(const Minutes& minutes);

  // Returns the minutes noted since the mark `since` was issued, and a new mark. For an unknown mark it returns all
  // time. Minutes noted before `since` may be forgotten. The log must be saved before the new mark is used.
  Changes Since(ChangeMark since);

  // Whether Since would return any minutes.
  bool HasChangesSince(ChangeMark since) const;

  // See docs/reference/formats.md. An empty record is a log that is off.
  std::string Encode() const;
  Status Decode(std::string_view record);
  void Saved() { saved_ = true; }

 private:
  bool Knows(ChangeMark mark) const {
    return on_ && mark.log == last_.log && mark.era >= first_era_ && mark.era <= last_.era;
  }

  std::atomic<bool> on_ = false;
  bool saved_ = true;
  ChangeMark last_;
  uint64_t first_era_ = 1;
  Minutes older_;  // From the mark of the first era to the last mark,
  Minutes newer_;  // and from there on.
};

}  // namespace past::graphstore
