#include "backup/backup_set.h"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <set>

#include "backup/sharing.h"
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
  if (root.anywhere) {
    PAST_ASSIGN_OR_RETURN(const fs::path path, root.files.RealPath(name));
    return BackupSet(root.files, path, {});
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
  if (std::ranges::count(asked, "..") > 0 || !path.ok() || std::ranges::mismatch(top, *path).in1 != top.end()) {
    return Error(StatusCode::kPermissionDenied,
                 "{} is not within the server's backup directory; give a name such as nightly", Quoted(name));
  }
  return BackupSet(root.files, *path, top);
}

std::string BackupSet::PathOf(uint64_t number, std::string_view suffix) const {
  return path_ + "/" + NameOf(number, suffix);
}

Status BackupSet::Write(std::string_view name, std::string_view bytes) const {
  const std::string draft = fmt::format("{}/{:016x}{}", path_, RandomId(), kDraftSuffix);
  const std::shared_ptr<void> remove_draft(nullptr, [&](void*) { files_.Remove(draft).IgnoreError(); });
  PAST_ASSIGN_OR_RETURN(graphstore::AppendFile out, files_.Create(draft));
  ShareLikeParent(files_, draft);
  PAST_RETURN_IF_ERROR(out.Append(bytes));
  PAST_RETURN_IF_ERROR(out.Sync());
  return files_.Rename(draft, fmt::format("{}/{}", path_, name));
}

StatusOr<std::vector<uint64_t>> BackupSet::Numbers(std::string_view suffix) const {
  std::vector<uint64_t> numbers;
  if (!files_.Exists(path_)) return numbers;
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(path_));
  for (const std::string& name : names) {
    uint32_t number = 0;
    if (name.starts_with(kPrefix)) std::from_chars(&name[kPrefix.size()], name.data() + name.size(), number);
    if (number != 0 && name == NameOf(number, suffix)) numbers.push_back(number);
  }
  std::ranges::sort(numbers);
  return numbers;
}

StatusOr<Manifest> BackupSet::Read(uint64_t number) const {
  const std::string path = PathOf(number, kFinished);
  PAST_RETURN_IF_ERROR(CheckNotALink(files_, path));
  if (!files_.Exists(path)) {
    if (files_.Exists(PathOf(number, kUnfinished))) return Corrupt("it is unfinished");
    return Error(StatusCode::kNotFound, "there is none of that number; `past backups list` shows them");
  }
  PAST_ASSIGN_OR_RETURN(const std::string frame, files_.Read(path));
  std::string scratch;
  const StatusOr<std::string_view> bytes = codec::OpenFrame(frame, scratch);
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
    for (const uint64_t number : numbers) all.emplace(number, Read(number));
  }
  if (all.empty()) return Error(StatusCode::kNotFound, "there is no backup in {}", Printable(path_));
  return all;
}

StatusOr<uint64_t> BackupSet::Choose(uint64_t number) const {
  if (number != 0) return number;
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> finished, Numbers(kFinished));
  if (!finished.empty()) return finished.back();
  PAST_ASSIGN_OR_RETURN(const Manifests all, List());
  return all.rbegin()->first;
}

StatusOr<BackupSet::Begun> BackupSet::Begin() const {
  const std::string context = fmt::format("cannot write a backup in {}", Printable(path_));
  PAST_RETURN_IF_ERROR(Annotate(MakeBackupDirectories(files_, path_, root_), context));
  const std::string lock_path = path_ + "/PAST-LOCK";
  PAST_RETURN_IF_ERROR(CheckNotALink(files_, lock_path));
  StatusOr<std::shared_ptr<void>> lock = files_.Lock(lock_path);
  if (absl::IsFailedPrecondition(lock.status()))
    return Error(StatusCode::kFailedPrecondition, "another backup is being written in {}; wait for it to end",
                 Printable(path_));
  PAST_RETURN_IF_ERROR(Annotate(lock.status(), context));
  ShareLikeParent(files_, lock_path);
  Begun begun{.number = 1, .id = RandomId() | 1, .lock = *std::move(lock)};
  for (const std::string_view suffix : {kFinished, kUnfinished}) {
    PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> numbers, Numbers(suffix));
    if (!numbers.empty()) begun.number = std::max(begun.number, numbers.back() + 1);
  }
  PAST_RETURN_IF_ERROR(Annotate(Write(NameOf(begun.number, kUnfinished), std::to_string(begun.id)), context));
  return begun;
}

bool BackupSet::Has(uint64_t number, uint64_t id) const {
  const std::string path = PathOf(number, kUnfinished);
  return CheckNotALink(files_, path).ok() && files_.Read(path).value_or("") == std::to_string(id);
}

Status BackupSet::Finish(const Begun& begun, const Manifest& manifest, size_t keep) const {
  PAST_RETURN_IF_ERROR(
      Write(NameOf(begun.number, kFinished), codec::SealFrame(manifest.SerializeAsString(), Codec::kNone)));
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> unfinished, Numbers(kUnfinished));
  for (const uint64_t number : unfinished) PAST_RETURN_IF_ERROR(files_.Remove(PathOf(number, kUnfinished)));
  PAST_ASSIGN_OR_RETURN(const std::vector<uint64_t> finished, Numbers(kFinished));
  for (size_t i = 0; keep != 0 && i + keep < finished.size(); ++i)
    PAST_RETURN_IF_ERROR(files_.Remove(PathOf(finished[i], kFinished)));
  return RemoveUnneeded();
}

Status BackupSet::RemoveUnneeded() const {
  PAST_ASSIGN_OR_RETURN(const Manifests all, List());
  std::set<std::string> needed;
  for (const auto& [number, manifest] : all) {
    if (!manifest.ok()) return OkStatus();  // This backup might need any of the files.
    for (const Manifest::Graph& graph : manifest->graphs()) {
      needed.insert(graph.catalogue().name() + std::string(kDataSuffix));
      for (const BackupFile& file : graph.files()) needed.insert(file.name() + std::string(kDataSuffix));
    }
  }
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(path_));
  for (const std::string& name : names) {
    // A file that cannot be removed now is removed by the next backup.
    if (name.ends_with(kDraftSuffix) || (name.ends_with(kDataSuffix) && !needed.contains(name)))
      files_.Remove(path_ + "/" + name).IgnoreError();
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
