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

// In the order in which they are stored.
enum class Section : uint8_t {
  kPositions,
  kArcs,
  kRanks,
  kRankedVertices,
  kForwardFirsts,
  kForwardClimbs,
  kBackwardFirsts,
  kBackwardClimbs,
  kOracleKeys,
  kOracleEntries,
  kOracleDirectory,
  kCredit,
  kFacts,
};
constexpr size_t kSections = static_cast<size_t>(Section::kFacts) + 1;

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
  static constexpr uint32_t kFormat = 1;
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
};

}  // namespace past::roads
