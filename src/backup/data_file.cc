#include "backup/data_file.h"

#include "backup/sha256.h"
#include "base/bytes.h"
#include "base/runtime.h"
#include "base/text.h"

namespace past::backup {
namespace {

constexpr std::string_view kMagic = "PASTBAK1";
constexpr size_t kNameBytes = 16;
constexpr size_t kTrailerBytes = sizeof(uint64_t) + kDigestBytes;
constexpr uint32_t kMaxFrameBytes = uint32_t{1} << 30;

std::string FileNameOf(const std::string& name) { return name + std::string(kDataSuffix); }

template <typename T>
std::string BytesOf(T number) {
  std::string bytes;
  PutFixed(bytes, number);
  return bytes;
}

BackupFile Described(const std::string& name, uint64_t bytes, std::string_view trailer) {
  BackupFile file;
  file.set_name(name);
  file.set_bytes(bytes);
  file.set_rows(Load<uint64_t>(trailer.data()));
  file.set_digest(std::string(trailer.substr(sizeof(uint64_t))));
  return file;
}

StatusOr<BackupFile> FillDraft(Storage::Draft& out, const FrameSource& fill) {
  Sha256 sum;
  BackupFile file;
  const auto put = [&](std::string_view bytes) {
    sum.Add(bytes);
    file.set_bytes(file.bytes() + bytes.size());
    return out.Append(bytes);
  };
  PAST_RETURN_IF_ERROR(put(kMagic));
  PAST_RETURN_IF_ERROR(fill([&](std::string_view frame, uint64_t rows) -> Status {
    file.set_rows(file.rows() + rows);
    PAST_RETURN_IF_ERROR(put(BytesOf(static_cast<uint32_t>(frame.size()))));
    return put(frame);
  }));
  PAST_RETURN_IF_ERROR(put(BytesOf(uint32_t{0}) + BytesOf(file.rows())));
  file.set_digest(sum.Finish());
  file.set_bytes(file.bytes() + kDigestBytes);
  PAST_RETURN_IF_ERROR(out.Append(file.digest()));
  return file;
}

// A remote file that cannot be reached just now is not taken for a lost one.
StatusOr<std::unique_ptr<Storage::Reader>> OpenDataFile(const Storage& storage, const std::string& name) {
  if (name.size() != 2 * kNameBytes || name.find_first_not_of("0123456789abcdef") != std::string::npos)
    return Corrupt("{} is not the name of a backup's file", Quoted(name));
  StatusOr<std::unique_ptr<Storage::Reader>> file = storage.Open(FileNameOf(name));
  if (file.ok() || absl::IsPermissionDenied(file.status()) || (storage.is_remote() && !absl::IsNotFound(file.status())))
    return file;
  return Corrupt("{} is missing, or cannot be read", FileNameOf(name));
}

}  // namespace

std::string NameFor(std::string_view source) { return Sha256InHex(source).substr(0, 2 * kNameBytes); }

StatusOr<BackupFile> ReadDataFile(const Storage& storage, const std::string& name, const FrameSink& take) {
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Storage::Reader> in, OpenDataFile(storage, name));
  Status damaged = Corrupt("{} is damaged or cut short", FileNameOf(name));
  Sha256 sum;
  std::string bytes;
  uint64_t offset = 0;
  const auto get = [&](size_t count, size_t unhashed = 0) -> Status {
    if (count > in->size() - offset) return damaged;
    PAST_RETURN_IF_ERROR(in->Read(std::exchange(offset, offset + count), count, bytes));
    sum.Add(std::string_view(bytes).substr(0, count - unhashed));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(get(kMagic.size()));
  if (bytes != kMagic) return damaged;
  while (true) {
    PAST_RETURN_IF_ERROR(get(sizeof(uint32_t)));
    const auto frame_bytes = Load<uint32_t>(bytes.data());
    if (frame_bytes == 0) break;
    PAST_RETURN_IF_ERROR(frame_bytes > kMaxFrameBytes ? damaged : get(frame_bytes));
    if (const Status status = take ? take(bytes) : OkStatus(); !status.ok())
      return absl::IsDataLoss(status) ? Annotate(status, MessageOf(damaged)) : status;
  }
  PAST_RETURN_IF_ERROR(get(kTrailerBytes, kDigestBytes));
  BackupFile file = Described(name, in->size(), bytes);
  if (file.digest() != sum.Finish() || offset != in->size()) return damaged;
  return file;
}

StatusOr<BackupFile> FindDataFile(const Storage& storage, const std::string& name, const StopSignal& stop) {
  if (!storage.is_remote())
    return ReadDataFile(storage, name, [&](std::string_view /*frame*/) { return stop.Check(); });
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Storage::Reader> in, OpenDataFile(storage, name));
  const std::string last_frame = BytesOf(uint32_t{0});
  const size_t count = last_frame.size() + kTrailerBytes;
  std::string bytes;
  if (in->size() >= count) PAST_RETURN_IF_ERROR(in->Read(in->size() - count, count, bytes));
  if (!bytes.starts_with(last_frame)) return Corrupt("{} is cut short", FileNameOf(name));
  return Described(name, in->size(), std::string_view(bytes).substr(last_frame.size()));
}

StatusOr<BackupFile> WriteDataFile(const Storage& storage, const std::string& name, const FrameSource& fill) {
  const std::string first_name = name.empty() ? NameFor(BytesOf(RandomId()) + BytesOf(RandomId())) : name;
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Storage::Draft> draft, storage.NewDraft(FileNameOf(first_name)));
  PAST_ASSIGN_OR_RETURN(BackupFile file, FillDraft(*draft, fill));
  file.set_name(name.empty() ? NameFor(file.digest()) : name);
  if (name.empty() && FindDataFile(storage, file.name(), StopSignal()).ok()) return file;
  PAST_ASSIGN_OR_RETURN(const std::string given, draft->Commit(FileNameOf(file.name())));
  file.set_name(given.substr(0, given.size() - kDataSuffix.size()));
  file.set_is_new(true);
  return file;
}

}  // namespace past::backup
