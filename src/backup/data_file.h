// A file of a backup: frames, and a digest of them all. See docs/reference/formats.md.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "backup/storage.h"
#include "base/stop_signal.h"
#include "past/storage/v1/backup.pb.h"

namespace past::backup {

using BackupFile = storage::v1::BackupFile;

constexpr std::string_view kDataSuffix = ".pastdata";

// Derives a file name from `source`, which identifies the file's contents.
std::string NameFor(std::string_view source);

// Passes each frame to `take`, unless that is empty. Returns the file's name, size, rows and digest. DATA_LOSS unless
// the file is whole.
using FrameSink = std::function<Status(std::string_view frame)>;
StatusOr<BackupFile> ReadDataFile(const Storage& storage, const std::string& name, const FrameSink& take);

// The same for a file that a new backup may use again. Of a remote one, it reads only the end.
StatusOr<BackupFile> FindDataFile(const Storage& storage, const std::string& name, const StopSignal& stop);

// Writes the frames that `fill` adds, atomically and durably. If `name` is empty, the file is named after its digest,
// and an intact file of that name is reused and not marked as new.
using AddFrame = std::function<Status(std::string_view frame, uint64_t rows)>;
using FrameSource = std::function<Status(const AddFrame&)>;
StatusOr<BackupFile> WriteDataFile(const Storage& storage, const std::string& name, const FrameSource& fill);

}  // namespace past::backup
