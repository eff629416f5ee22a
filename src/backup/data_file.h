// A file of a backup: frames, and a digest of them all. See docs/formats.md.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "graphstore/disk/files.h"
#include "past/storage/v1/backup.pb.h"

namespace past::backup {

using BackupFile = storage::v1::BackupFile;

constexpr std::string_view kDataSuffix = ".pastdata";
constexpr std::string_view kDraftSuffix = ".pastdraft";

// The name for a file that holds what `source` describes.
std::string NameFor(std::string_view source);

// Passes each frame to `take`, unless that is empty. Returns the file's name, size, rows and digest. DATA_LOSS unless
// the file is whole.
using FrameSink = std::function<Status(std::string_view frame)>;
StatusOr<BackupFile> ReadDataFile(graphstore::Files files, const std::string& directory, const std::string& name,
                                  const FrameSink& take);

// Calls `fill` with a way to add a frame of so many rows. The file appears whole and synced, or not at all. If `name`
// is empty it is named for its contents, and is not new if it was there already.
using AddFrame = std::function<Status(std::string_view frame, uint64_t rows)>;
using FrameSource = std::function<Status(const AddFrame&)>;
StatusOr<BackupFile> WriteDataFile(graphstore::Files files, const std::string& directory, std::string name,
                                   const FrameSource& fill);

// Backups come from outside, and a link in one could lead anywhere.
Status CheckNotALink(graphstore::Files files, const std::string& path);

}  // namespace past::backup
