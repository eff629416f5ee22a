// The names in a data directory, and the file that gives its format. See docs/reference/formats.md.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "base/status.h"
#include "graphstore/disk/files.h"
#include "graphstore/disk/keys.h"

namespace past::graphstore {

// Every name starts with "past" or "PAST", since a user may give a directory that holds other files.
constexpr std::string_view kFormatFile = "PAST-FORMAT";
constexpr std::string_view kReserveFile = "PAST-RESERVE";
constexpr std::string_view kRocksDirectory = "past-db";
constexpr std::string_view kLogDirectory = "past-log";
constexpr std::string_view kSegmentDirectory = "past-segments";
constexpr std::string_view kDraftDirectory = "past-drafts";
constexpr std::string_view kWatermarkDirectory = "past-watermarks";
constexpr std::string_view kSetAsideDirectory = "past-set-aside";
constexpr std::string_view kEdgeListDirectory = "past-erasures";

// All entries of a data directory, including those that the worker adds.
constexpr auto kStoreEntries = std::to_array<std::string_view>(
    {kFormatFile, "PAST-FORMAT.new", kReserveFile, kRocksDirectory, kLogDirectory, kSegmentDirectory, kDraftDirectory,
     kWatermarkDirectory, kSetAsideDirectory, kEdgeListDirectory, "past-roads", "past-traffic", "past-backups"});

inline std::string PathIn(std::string_view directory, std::string_view name) {
  return fmt::format("{}/{}", directory, name);
}

std::string SegmentPath(const std::string& directory, uint64_t segment);
std::optional<uint64_t> SegmentOfFile(std::string_view name);  // Nothing if it is not the name of a segment's file.
std::string RecordsWatermarkPath(const std::string& directory);
std::string LogWatermarkPath(const std::string& directory, GraphId graph);

// NOT_FOUND if there is no store, and FAILED_PRECONDITION if a newer version wrote it.
StatusOr<uint32_t> ReadStoreFormat(Files files, const std::string& directory);

// Atomically and durably.
Status WriteStoreFormat(Files files, const std::string& directory, uint32_t format);

}  // namespace past::graphstore
