// The keys of records. Numbers are big-endian, so that keys sort as they do. See docs/reference/formats.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "base/bytes.h"

namespace past::graphstore {

// A graph keeps its id for life, and a new graph of the same name has another.
enum class GraphId : uint64_t {};

// What a record of a graph holds.
enum class RecordKind : char {
  kAlertEntry = 'A',  // Then its number.
  kAlertHead = 'H',
  kAlertIndex = 'I',      // Then an alert's id, or its quiet key.
  kPendingItem = 'P',     // Then its id.
  kCatalogueStep = 'c',   // Then the version that it leads to.
  kErasure = 'd',         // Then its number.
  kLogEnd = 'e',          // The position of the log at the last flush.
  kSeam = 'j',            // Then the ids of its two segments.
  kLogStart = 'l',        // The first log file whose edges are not all in segments.
  kObjectProperty = 'n',  // Then a name that some object's property has. The value is its KindSet.
  kObject = 'o',          // Then the key's hash, and its digest.
  kStagedStep = 'p',      // Then the version that it would lead to, and its digest.
  kPurged = 'q',          // The last erasure of which no file holds a trace.
  kRemovals = 'r',
  kSegment = 's',  // Then its id.
  kChanges = 't',
  kJournalEntry = 'u',  // Then its epoch, and its checksum.
  kJournalStart = 'v',  // The first epoch that the journal of changes has.
};

inline std::string Numbered(std::string prefix, uint64_t number) {
  PutBigEndian(prefix, number);
  return prefix;
}

inline uint64_t LastNumber(std::string_view key) { return LoadBigEndian(key.data() + key.size() - sizeof(uint64_t)); }

// The least key above all that start with `prefix`.
inline std::string After(std::string prefix) {
  while (prefix.back() == '\xFF') prefix.pop_back();
  prefix.back() = static_cast<char>(static_cast<uint8_t>(prefix.back()) + 1);
  return prefix;
}

constexpr std::string_view kIdentityKey = "I";
constexpr std::string_view kCoordinatorKey = "C";
// The changes of the cluster's state since it was last stored in one of those two, each by the epoch that it leads to.
constexpr const char* kWorkerChangePrefix = "J";
constexpr const char* kCoordinatorChangePrefix = "K";
constexpr std::string_view kRunsKey = "R";
constexpr const char* kPositionsPrefix = "W";  // Then the id of a graph, or 0 for the counts of record writes.
constexpr const char* kErasureHistoryPrefix = "E";

// Each write of records sets the first to its own number, and adds 1 to the second. They differ if a write is missing.
constexpr std::string_view kLastWriteKey = "#last";
constexpr std::string_view kWriteCountKey = "#writes";

// Marks a segment whose files are to be removed. Files are never removed without this record.
constexpr const char* kDiscardPrefix = "D";
inline std::string DiscardKey(uint64_t segment) { return Numbered(kDiscardPrefix, segment); }

// Marks a dropped graph whose data is to be removed. The record is deleted once that is done.
constexpr const char* kDroppedPrefix = "X";
inline std::string DroppedKey(GraphId graph) { return Numbered(kDroppedPrefix, static_cast<uint64_t>(graph)); }

constexpr const char* kSettingsPrefix = "G";
inline std::string SettingsKey(GraphId graph) { return Numbered(kSettingsPrefix, static_cast<uint64_t>(graph)); }
inline std::string GraphPrefix(GraphId graph) { return Numbered("g", static_cast<uint64_t>(graph)); }
inline std::string RecordKey(GraphId graph, RecordKind kind) { return GraphPrefix(graph) + static_cast<char>(kind); }

// The blocks of format 1 are in RocksDB. A key is this prefix and then a number, which stands in for an offset in a
// file. Its top bits are the part, which is one table file.
constexpr int kFirstFormatPartShift = 40;
inline std::string SegmentPrefix(uint64_t segment) { return Numbered({}, segment); }

}  // namespace past::graphstore
