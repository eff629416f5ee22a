#include "backup/backup_set.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <set>

#include "backup/directory_storage.h"
#include "backup/s3/s3_storage.h"
#include "base/runtime.h"
#include "base/text.h"
#include "base/version.h"
#include "codec/frame.h"
#include "model/graph.h"

namespace past::backup {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kPrefix = "past-backup-";
constexpr std::string_view kFinished = ".manifest";
constexpr std::string_view kUnfinished = ".unfinished";
constexpr size_t kLongestName = 1024;

std::string NameOf(uint64_t number, std::string_view suffix) {
  return fmt::format("{}{:06}{}", kPrefix, number, suffix);
}

Status CheckManifest(const Manifest& manifest) {
  PAST_RETURN_IF_ERROR(Formats{.oldest = kFirstFormat}.Check(std::max(manifest.format(), 1U), "it"));
  std::set<std::string> names;
  const auto is_sound = [&](const Manifest::Graph& graph) {
    return CheckGraphName(graph.settings().name()).ok() && names.insert(graph.settings().name()).second &&
           IsValidTime(graph.horizon_us());
  };
  const bool sound =
      manifest.id() != 0 && IsValidTime(manifest.began_us()) && std::ranges::all_of(manifest.graphs(), is_sound);
  return sound ? OkStatus() : Corrupt("its manifest is malformed");
}

Status OutsideOfRoot(const std::string& name) {
  return Error(StatusCode::kPermissionDenied,
               "{} is not within the server's backup directory; give a name such as nightly", Quoted(name));
}

// A server that was given no place may use any bucket that its credentials open.
StatusOr<std::shared_ptr<const Storage>> S3StorageWithin(const BackupRoot& root, const std::string& name) {
  if (root.anywhere || root.directory.empty() || root.beside_store) return NewS3Storage(name);
  if (!root.directory.starts_with(kS3Scheme) || name.starts_with('/')) return OutsideOfRoot(name);
  PAST_ASSIGN_OR_RETURN(const auto top, NewS3Storage(root.directory));
  PAST_ASSIGN_OR_RETURN(auto storage, NewS3Storage(name.starts_with(kS3Scheme) ? name : top->path() + "/" + name));
  if (!(storage->path() + "/").starts_with(top->path() + "/")) return OutsideOfRoot(name);
  return storage;
}

void AddFileNames(const Manifest& manifest, std::set<std::string>& names) {
  for (const Manifest::Graph& graph : manifest.graphs()) {
    names.insert(graph.catalogue().name() + std::string(kDataSuffix));
    for (const BackupFile& file : graph.files()) names.insert(file.name() + std::string(kDataSuffix));
  }
}

}  // namespace

BackupSummary Summarize(uint64_t number, const Manifest& manifest) {
  BackupSummary summary{.number = number, .began = manifest.began_us()};
  std::set<std::string> counted;
  const auto count = [&](const BackupFile& file) {
    if (file.kind() == BackupFile::KIND_EDGES) summary.edges += file.rows();
    if (counted.insert(file.name()).second) summary.bytes += file.bytes();
    if (file.is_new()) summary.new_bytes += file.bytes();
  };
  for (const Manifest::Graph& graph : manifest.graphs()) {
    summary.graphs.push_back(graph.settings().name());
    count(graph.catalogue());
    std::ranges::for_each(graph.files(), count);
  }
  return summary;
}

StatusOr<BackupSet> BackupSet::Within(const BackupRoot& root, const std::string& name) {
  if (name.empty() || name.size() > kLongestName || name.find('\0') != std::string::npos)
    return Invalid("name a directory, in at most {} bytes", kLongestName);
  if (name.starts_with(kS3Scheme) || (!root.anywhere && root.directory.starts_with(kS3Scheme))) {
    PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Storage> storage, S3StorageWithin(root, name));
    return BackupSet(std::move(storage));
  }
  if (root.anywhere) {
    PAST_ASSIGN_OR_RETURN(const fs::path path, root.files.RealPath(name));
    return BackupSet(NewDirectoryStorage(root.files, path));
  }
  if (root.directory.empty()) {
    return Error(
        StatusCode::kFailedPrecondition,
        "this server has no place for backups; name one with --backup-dir, which all workers of a cluster must share");
  }
  PAST_ASSIGN_OR_RETURN(const fs::path top, root.files.RealPath(root.directory));
  const fs::path asked(name);
  // The same error in every case, so that it does not reveal which paths exist outside the root.
  const StatusOr<fs::path> path = root.files.RealPath(top / asked);
  if (std::ranges::count(asked, "..") > 0 || !path.ok() || std::ranges::mismatch(top, *path).in1 != top.end())
    return OutsideOfRoot(name);
  return BackupSet(NewDirectoryStorage(root.files, *path, top));
}

StatusOr<std::vector<uint64_t>> BackupSet::Numbers(std::string_view suffix) const {
  std::vector<uint64_t> numbers;
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, storage_->List());
  for (const std::string& name : names) {
    uint32_t number = 0;
    if (name.starts_with(kPrefix)) std::from_chars(&name[kPrefix.size()], name.data() + name.size(), number);
    if (number != 0 && name == NameOf(number, suffix)) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

StatusOr<Manifest> BackupSet::Read(uint64_t number) const {
  const StatusOr<std::string> frame = storage_->ReadAll(NameOf(number, kFinished));
  if (absl::IsNotFound(frame.status())) {
    if (storage_->Open(NameOf(number, kUnfinished)).ok()) return Corrupt("it is unfinished");
    return Error(StatusCode::kNotFound, "there is none of that number; `past backups list` shows them");
  }
  PAST_RETURN_IF_ERROR(frame.status());
  std::string scratch;
  const StatusOr<std::string_view> bytes = codec::OpenFrame(*frame, scratch);
  PAST_RETURN_IF_ERROR(Annotate(bytes.status(), "its manifest is damaged"));
  Manifest manifest;
  if (!manifest.ParseFromArray(bytes->data(), static_cast<int>(bytes->size())))
    return Corrupt("its manifest is malformed");
  PAST_RETURN_IF_ERROR(CheckManifest(manifest));
  return manifest;
}

StatusOr<BackupSet::Manifests> BackupSet::List() const {
  Manifests all;
  for (const std::string_view suffix : {kFinished, kUnfinished}) {
    PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, Numbers(suffix));
    for (const uint64_t number : numbers) {
      const StatusOr<Manifest>& manifest = all.emplace(number, Read(number)).first->second;
      if (storage_->is_remote() && absl::IsUnavailable(manifest.status())) return manifest.status();
    }
  }
  if (all.empty()) return Error(StatusCode::kNotFound, "there is no backup in {}", Printable(path()));
  return all;
}

StatusOr<uint64_t> BackupSet::Choose(uint64_t number) const {
  if (number != 0) return number;
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> finished, Numbers(kFinished));
  if (!finished.empty()) return finished.back();
  PAST_ASSIGN_OR_RETURN(const Manifests all, List());
  return all.rbegin()->first;
}

StatusOr<uint64_t> BackupSet::LastNumber() const {
  uint64_t last = 0;
  for (const std::string_view suffix : {kUnfinished, kFinished}) {
    PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, Numbers(suffix));
    if (!numbers.empty()) last = std::max(last, numbers.back());
  }
  return last;
}

StatusOr<BackupSet::Begun> BackupSet::Begin() const {
  Begun begun{.id = RandomId() | 1};
  PAST_ASSIGN_OR_RETURN(begun.lock, storage_->Lock());
  PAST_ASSIGN_OR_RETURN(const uint64_t last, LastNumber());
  begun.number = last + 1;
  PAST_RETURN_IF_ERROR(Annotate(storage_->WriteAll(NameOf(begun.number, kUnfinished), std::to_string(begun.id)),
                                fmt::format("cannot write a backup in {}", Printable(path()))));
  return begun;
}

bool BackupSet::Has(uint64_t number, uint64_t id) const {
  return storage_->ReadAll(NameOf(number, kUnfinished)).value_or("") == std::to_string(id);
}

// Without a lock: that no other backup has begun since, and that the end of an earlier one has removed none of its
// files.
Status BackupSet::CheckAlone(const Begun& begun, const Manifest& manifest) const {
  std::set<std::string> missing;
  AddFileNames(manifest, missing);
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, storage_->List());
  for (const std::string& name : names) missing.erase(name);
  PAST_ASSIGN_OR_RETURN(const uint64_t last, LastNumber());
  if (missing.empty() && last == begun.number && Has(begun.number, begun.id)) return OkStatus();
  return Error(StatusCode::kFailedPrecondition, "another backup was written in {} at the same time; make one at a time",
               Printable(path()));
}

Status BackupSet::Finish(const Begun& begun, const Manifest& manifest, size_t keep) const {
  if (!begun.lock) PAST_RETURN_IF_ERROR(CheckAlone(begun, manifest));
  PAST_RETURN_IF_ERROR(storage_->WriteAll(NameOf(begun.number, kFinished),
                                          codec::SealFrame(manifest.SerializeAsString(), Codec::kNone)));
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> unfinished, Numbers(kUnfinished));
  for (const uint64_t number : unfinished) {
    if (number <= begun.number) PAST_RETURN_IF_ERROR(storage_->Remove(NameOf(number, kUnfinished)));
  }
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> finished, Numbers(kFinished));
  for (size_t i = 0; keep != 0 && i + keep < finished.size(); ++i)
    PAST_RETURN_IF_ERROR(storage_->Remove(NameOf(finished[i], kFinished)));
  return RemoveUnneeded(begun);
}

Status BackupSet::RemoveUnneeded(const Begun& begun) const {
  // First, so that a backup that begins later than the manifests are listed has none of its new files here.
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, storage_->List());
  PAST_ASSIGN_OR_RETURN(const Manifests all, List());
  std::set<std::string> needed;
  for (const auto& [number, manifest] : all) {
    if (!manifest.ok()) return OkStatus();  // This backup might need any of the files.
    AddFileNames(*manifest, needed);
  }
  storage_->RemoveDrafts();
  for (const std::string& name : names) {
    if (!name.ends_with(kDataSuffix) || needed.contains(name)) continue;
    // A backup that has begun since could be using the file again.
    if (!begun.lock && !absl::IsNotFound(storage_->Open(NameOf(begun.number + 1, kUnfinished)).status())) break;
    storage_->Remove(name).IgnoreError();  // What cannot be removed now is removed by the next backup.
  }
  return OkStatus();
}

StatusOr<std::vector<BackupSummary>> ListBackups(const BackupSet& set,
                                                 const std::function<Status(const Manifest&)>& verify) {
  PAST_ASSIGN_OR_RETURN(const BackupSet::Manifests all, set.List());
  std::vector<BackupSummary> summaries;
  for (const auto& [number, manifest] : all) {
    summaries.push_back(manifest.ok() ? Summarize(number, *manifest) : BackupSummary{.number = number});
    Status status = manifest.ok() && verify ? verify(*manifest) : manifest.status();
    if (manifest.ok() && !status.ok() && !absl::IsDataLoss(status)) return status;
    summaries.back().problem = Printable(MessageOf(status));
  }
  return summaries;
}

}  // namespace past::backup
