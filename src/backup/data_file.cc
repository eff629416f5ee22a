#include "backup/data_file.h"

#include <absl/strings/escaping.h>
#include <openssl/evp.h>

#include "backup/sharing.h"
#include "base/bytes.h"
#include "base/runtime.h"
#include "base/text.h"

namespace past::backup {
namespace {

constexpr std::string_view kMagic = "PASTBAK1";
constexpr size_t kDigestBytes = 32;
constexpr size_t kNameBytes = 16;
constexpr uint32_t kMaxFrameBytes = uint32_t{1} << 30;

class Sha256 {
 public:
  Sha256() { Require(context_ && EVP_DigestInit(context_.get(), EVP_sha256()) == 1); }

  void Add(std::string_view bytes) { Require(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()) == 1); }

  std::string Finish() {
    std::string digest(kDigestBytes, '\0');
    Require(EVP_DigestFinal(context_.get(), reinterpret_cast<unsigned char*>(digest.data()), nullptr) == 1);
    return digest;
  }

 private:
  // OpenSSL's digest functions fail only when memory runs out.
  static void Require(bool ok) {
    if (!ok) std::abort();
  }

  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context_{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

std::string PathOf(const std::string& directory, std::string_view name) {
  return fmt::format("{}/{}{}", directory, name, kDataSuffix);
}

template <typename T>
std::string BytesOf(T number) {
  std::string bytes;
  PutFixed(bytes, number);
  return bytes;
}

StatusOr<BackupFile> WriteDraft(graphstore::Files files, const std::string& path, const FrameSource& fill) {
  PAST_ASSIGN_OR_RETURN(graphstore::AppendFile out, files.Create(path));
  ShareLikeParent(files, path);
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
  PAST_RETURN_IF_ERROR(out.Sync());
  out.DropFromCache();
  return file;
}

}  // namespace

std::string NameFor(std::string_view source) {
  Sha256 sum;
  sum.Add(source);
  return absl::BytesToHexString(sum.Finish().substr(0, kNameBytes));
}

Status CheckNotALink(graphstore::Files files, const std::string& path) {
  if (!files.Stat(path).value_or(graphstore::FileInfo()).is_link) return OkStatus();
  return Error(StatusCode::kPermissionDenied, "{} is a symbolic link, which a backup never has", Printable(path));
}

StatusOr<BackupFile> ReadDataFile(graphstore::Files files, const std::string& directory, const std::string& name,
                                  const FrameSink& take) {
  if (name.size() != 2 * kNameBytes || name.find_first_not_of("0123456789abcdef") != std::string::npos)
    return Corrupt("{} is not the name of a backup's file", Quoted(name));
  const std::string path = PathOf(directory, name);
  PAST_RETURN_IF_ERROR(CheckNotALink(files, path));
  const std::optional<graphstore::FileInfo> info = files.Stat(path);
  const uint64_t size = info ? info->bytes : 0;
  // Opening a pipe could block for ever.
  const StatusOr<graphstore::ReadNext> read = info && info->is_regular ? files.OpenToRead(path) : Corrupt("no file");
  if (!read.ok()) return Corrupt("{}{} is missing, or cannot be read", name, kDataSuffix);

  Status damaged = Corrupt("{}{} is damaged or cut short", name, kDataSuffix);
  Sha256 sum;
  std::string bytes;
  uint64_t left = size;
  const auto get = [&](size_t count) {
    if (count > left) return false;
    left -= count;
    return (*read)(count, bytes);
  };
  const auto get_and_hash = [&](size_t count) {
    if (!get(count)) return false;
    sum.Add(bytes);
    return true;
  };
  if (!get_and_hash(kMagic.size()) || bytes != kMagic) return damaged;
  while (true) {
    if (!get_and_hash(sizeof(uint32_t))) return damaged;
    const auto frame_bytes = Load<uint32_t>(bytes.data());
    if (frame_bytes == 0) break;
    if (frame_bytes > kMaxFrameBytes || !get_and_hash(frame_bytes)) return damaged;
    if (const Status status = take ? take(bytes) : OkStatus(); !status.ok())
      return absl::IsDataLoss(status) ? Annotate(status, MessageOf(damaged)) : status;
  }
  if (!get_and_hash(sizeof(uint64_t))) return damaged;
  BackupFile file;
  file.set_name(name);
  file.set_bytes(size);
  file.set_rows(Load<uint64_t>(bytes.data()));
  file.set_digest(sum.Finish());
  if (!get(kDigestBytes) || bytes != file.digest() || left != 0) return damaged;
  return file;
}

StatusOr<BackupFile> WriteDataFile(graphstore::Files files, const std::string& directory, std::string name,
                                   const FrameSource& fill) {
  const std::string draft = fmt::format("{}/{:016x}{}", directory, RandomId(), kDraftSuffix);
  const std::shared_ptr<void> remove_draft(nullptr, [&](void*) { files.Remove(draft).IgnoreError(); });
  PAST_ASSIGN_OR_RETURN(BackupFile file, WriteDraft(files, draft, fill));
  const bool by_contents = name.empty();
  file.set_name(by_contents ? NameFor(file.digest()) : std::move(name));
  if (by_contents && ReadDataFile(files, directory, file.name(), {}).ok()) return file;
  PAST_RETURN_IF_ERROR(files.Rename(draft, PathOf(directory, file.name())));
  file.set_is_new(true);
  return file;
}

}  // namespace past::backup
