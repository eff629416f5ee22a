// The container of a file of roads: sections, a checksum for each page, and a footer. See docs/reference/formats.md.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "base/status.h"

namespace past::roads {

// In the order in which they are stored. A hierarchy takes six sections, and its labels two.
enum class Section : uint8_t {
  kPositions = 0,
  kArcs = 1,
  kHierarchy = 2,
  kOracleKeys = 8,
  kOracleEntries = 9,
  kOracleDirectory = 10,
  kCredit = 11,
  kFacts = 12,  // Format 1 ends with this.
  kMoreFacts = 13,
  kShards = 14,
  kBannedTurns = 15,
  kLabels = 16,
  kTimes = 18,
  kTimeHierarchy = 19,
  kTimeLabels = 25,
  kDrivableArcs = 27,
  kDrivableHierarchy = 28,
  kDrivableLabels = 34,
  kBlocks = 36,  // Only in the plan of an oracle.
};
constexpr size_t kSections = static_cast<size_t>(Section::kBlocks) + 1;

using ByteSink = std::function<Status(std::string_view)>;

// For one thread.
class RoadFileWriter {
 public:
  explicit RoadFileWriter(ByteSink sink) : sink_(std::move(sink)) {}

  // No section may be added to after a later one.
  template <typename Range>
  Status Append(Section section, const Range& values) {
    return AppendBytes(section, {reinterpret_cast<const char*>(values.data()), std::span(values).size_bytes()});
  }
  Status Finish();

 private:
  Status AppendBytes(Section section, std::string_view bytes);
  Status Put(std::string_view bytes);
  Status EndPage();

  ByteSink sink_;
  std::string page_;
  std::string checksums_;
  uint64_t size_ = 0;
  std::vector<std::array<uint64_t, 2>> extents_;  // Where each section begins and ends.
};

// Any number of threads may share it. A page is verified when it is first used, so opening reads only the footer.
class RoadFile {
 public:
  static constexpr uint32_t kFormat = 2;
  static constexpr size_t kPageBytes = size_t{1} << 16;

  // DATA_LOSS unless the footer is sound; FAILED_PRECONDITION for a later format.
  // The bytes are aligned to 8, and live as long as `owner`.
  static StatusOr<std::unique_ptr<RoadFile>> Over(std::string_view bytes, std::shared_ptr<const void> owner);

  std::string_view bytes() const { return bytes_; }

  // Identifies the whole contents.
  uint64_t digest() const { return digest_; }

  // The section's contents, with no checksum verified; see IsSound.
  template <typename T>
  std::span<const T> Get(Section section) const {
    const std::string_view part = sections_[static_cast<size_t>(section)];
    return {reinterpret_cast<const T*>(part.data()), part.size() / sizeof(T)};
  }

  // Whether the pages that hold `part`, a range within bytes(), match their checksums.
  template <typename T>
  bool IsSound(std::span<const T> part) const {
    const auto begin = static_cast<size_t>(reinterpret_cast<const char*>(part.data()) - bytes_.data());
    const size_t end = std::min(begin + part.size_bytes(), body_.size());  // The rest was verified at the start.
    for (size_t page = begin / kPageBytes; page * kPageBytes < end; ++page) {
      if (!verified_[page].load(std::memory_order_relaxed) && !Verify(page)) return false;
    }
    return true;
  }

  // Gets a section, and says whether it is sound.
  template <typename T>
  [[nodiscard]] bool Read(Section section, std::span<const T>& values) const {
    values = Get<T>(section);
    return IsSound(values);
  }

  // Whether a page has failed its checksum.
  bool has_met_damage() const { return met_damage_.load(std::memory_order_relaxed); }

  // Reads every page again.
  Status VerifyAll(const std::function<Status()>& check) const;

  static Status Damaged() { return Corrupt("the file of roads is damaged"); }

 private:
  bool Verify(size_t page) const;

  std::shared_ptr<const void> owner_;
  std::string_view bytes_;
  std::string_view body_;
  std::string_view checksums_;
  uint64_t digest_ = 0;
  std::array<std::string_view, kSections> sections_;
  mutable std::vector<std::atomic<bool>> verified_;
  mutable std::atomic<bool> met_damage_ = false;
};

}  // namespace past::roads
