#include "graphstore/removal/edge_list_files.h"

#include <chrono>
#include <set>

#include "base/clock.h"
#include "graphstore/disk/store_directory.h"

namespace past::graphstore {
namespace {

constexpr std::chrono::hours kLongestStaging{24};

bool IsLongStaged(Files files, const std::string& path) {
  const std::optional<FileInfo> file = files.Stat(path);
  return file && Duration(SystemClock().WallMicros() - file->modified_us) > kLongestStaging;
}

}  // namespace

std::string EdgeListFiles::Directory() const { return PathIn(database_->directory(), kEdgeListDirectory); }

std::string EdgeListFiles::PathOf(uint64_t digest) const {
  return fmt::format("{}/{:016x}-{:016x}.edges", Directory(), static_cast<uint64_t>(graph_), digest);
}

std::vector<std::string> EdgeListFiles::Paths() const {
  std::vector<std::string> paths;
  const std::string prefix = fmt::format("{:016x}-", static_cast<uint64_t>(graph_));
  for (const std::string& name : database_->files().List(Directory()).value_or(std::vector<std::string>())) {
    if (name.starts_with(prefix)) paths.push_back(PathIn(Directory(), name));
  }
  return paths;
}

Status EdgeListFiles::Put(std::string_view list) const {
  PAST_RETURN_IF_ERROR(EdgeList::Over({.bytes = list}, static_cast<uint64_t>(graph_)).status());
  const DiskReserve::Loan loan = database_->reserve().Borrow(list.size());  // Erasing is how a full disk is freed.
  PAST_RETURN_IF_ERROR(database_->files().MakeDirectories(Directory()));
  return database_->files().WriteAtomically(PathOf(DigestOfEdgeList(list)), list);
}

StatusOr<EdgeList> EdgeListFiles::Open(uint64_t digest) const {
  StatusOr<MappedFile> file = database_->files().Map(PathOf(digest));
  if (!file.ok() || DigestOfEdgeList(file->bytes) != digest)
    return Corrupt("{}, which lists erased edges, is missing or damaged", PathOf(digest));
  return EdgeList::Over(*std::move(file), static_cast<uint64_t>(graph_));
}

StatusOr<RemovalFilter::Lists> EdgeListFiles::OpenAll(const Removals& removals,
                                                      const RemovalFilter::Lists& open) const {
  RemovalFilter::Lists lists;
  for (const Erasure& erasure : removals.erasures) {
    if (erasure.list == 0) continue;
    const auto known = open.find(erasure.list);
    PAST_ASSIGN_OR_RETURN(EdgeList list, known != open.end() ? known->second : Open(erasure.list));
    lists.emplace(erasure.list, std::move(list));
  }
  return lists;
}

void EdgeListFiles::RemoveUnneeded(const RemovalFilter::Lists& before, const RemovalFilter::Lists& now) const {
  std::set<std::string> needed;
  for (const auto& [digest, list] : now) needed.insert(PathOf(digest));
  // A file that cannot be removed now is removed a day later, by the second loop.
  for (const auto& [digest, list] : before) {
    if (!now.contains(digest)) database_->files().Remove(PathOf(digest)).IgnoreError();
  }
  for (const std::string& path : Paths()) {
    if (!needed.contains(path) && IsLongStaged(database_->files(), path)) database_->files().Remove(path).IgnoreError();
  }
}

void EdgeListFiles::RemoveAll() const {
  for (const std::string& path : Paths()) database_->files().Remove(path).IgnoreError();
}

}  // namespace past::graphstore
