#include "worker/erasure/erasure_recorder.h"

#include <filesystem>

#include <spdlog/spdlog.h>

#include "backup/erasure_journal.h"
#include "backup/s3/s3_storage.h"
#include "base/text.h"
#include "base/version.h"
#include "worker/membership/changes.h"
#include "worker/mounts.h"

namespace past::worker {
namespace {

namespace fs = std::filesystem;
using backup::BackupSet;

constexpr std::chrono::seconds kLongestWait{3};
constexpr std::chrono::seconds kTick{10};

// It changes with every erasure.
std::map<uint64_t, uint64_t> LastErasures(const ClusterState& state) {
  std::map<uint64_t, uint64_t> last;
  for (const auto& [name, graph] : state.graphs) last[graph->id] = graph->removals.last();
  return last;
}

// Format 1 kept no list of the directories that it had backed up to.
std::vector<BackupSet> SetsOfFirstFormat(const backup::BackupRoot& root) {
  std::vector<std::string> names = {"."};
  for (const std::string& path : root.files.ListTree(root.directory)) {
    const bool is_directory = root.files.Stat(path + "/.").has_value();  // Or a link to one.
    if (is_directory) names.push_back(fs::path(path).lexically_relative(root.directory));
  }
  const auto is_old = [](const auto& backup) { return backup.second.ok() && backup.second->format() <= kFirstFormat; };
  std::vector<BackupSet> sets;
  for (const std::string& name : names) {
    const StatusOr<BackupSet> set = BackupSet::Within(root, name);
    if (set.ok() && std::ranges::any_of(set->List().value_or(BackupSet::Manifests()), is_old)) sets.push_back(*set);
  }
  return sets;
}

}  // namespace

ErasureRecorder::ErasureRecorder(Member& member, backup::BackupRoot root, bool standalone)
    : member_(member),
      root_(std::move(root)),
      store_path_(standalone ? root_.files.RealPath(member.store.database().directory()).value_or("") : ""),
      task_(kTick, std::bind_front(&ErasureRecorder::RecordIfDue, this)) {}

// Workers may mount their backups in different places, so a cluster keeps the name. A single store, which is opened
// with and without a server, keeps the whole path. It puts its own first, so that a copy of it does not take its
// erasures for those of the original.
std::string ErasureRecorder::EntryFor(const BackupSet& set, const std::string& name) const {
  return store_path_.empty() ? name : store_path_ + '\0' + set.path();
}

// Nothing if the entry is that of another store.
std::optional<StatusOr<BackupSet>> ErasureRecorder::SetOf(const std::string& entry) const {
  const size_t cut = entry.find('\0');
  if (store_path_.empty() || cut == std::string::npos) return BackupSet::Within(root_, entry);
  const std::string store = entry.substr(0, cut);
  if (store != store_path_ && root_.files.Exists(store)) return std::nullopt;  // If it is gone, it has moved here.
  return BackupSet::Within({.anywhere = true, .files = root_.files}, entry.substr(cut + 1));
}

Status ErasureRecorder::Register(const BackupSet& set, const std::string& name, const StopSignal& stop) {
  return member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop));
    peer::ChangeRequest request;
    request.mutable_backup_sets()->set_add(EntryFor(set, name));
    for (const std::string& entry : epoch->state->backup_sets) {
      // One that is missing beside this one has been deleted. Elsewhere it may only be unmounted.
      const std::optional<StatusOr<BackupSet>> other = SetOf(entry);
      if (!other || (other->ok() && fs::path((*other)->path()).parent_path() == fs::path(set.path()).parent_path() &&
                     !(*other)->storage().Exists().value_or(true))) {
        request.mutable_backup_sets()->add_remove(entry);
      }
    }
    return RequestChange(member_, request, stop).status();
  });
}

std::vector<std::string> ErasureRecorder::RecordEverywhere(const ClusterState& state) {
  std::vector<std::string> notes;
  const auto record = [&](const StatusOr<BackupSet>& set, std::string_view name) {
    Status status = set.ok() && !set->storage().is_remote() ? CheckMounted(set->path()) : set.status();
    if (status.ok() && !set->storage().Exists().value_or(true))
      status = Error(StatusCode::kNotFound, "it is missing; the next backup into a directory beside it forgets it");
    if (status.ok()) status = backup::RecordErasures(backup::ErasureHistory(member_.store.database()), *set);
    if (status.ok()) return;
    notes.push_back(
        fmt::format("the erasure is not yet recorded beside the backups in {}, so a restore of them into "
                    "another store would undo it: {}",
                    Printable(name), Printable(MessageOf(status))));
  };
  for (const std::string& entry : state.backup_sets) {
    if (const std::optional<StatusOr<BackupSet>> set = SetOf(entry)) record(*set, entry.substr(entry.find('\0') + 1));
  }
  if (!of_first_format_ && !root_.directory.empty() && !root_.directory.starts_with(backup::kS3Scheme) &&
      CheckMounted(root_.directory).ok())
    of_first_format_ = SetsOfFirstFormat(root_);
  for (const BackupSet& set : of_first_format_.value_or(std::vector<BackupSet>())) {
    if (set.storage().Exists().value_or(false)) record(set, set.path());
  }
  return notes;
}

std::vector<std::string> ErasureRecorder::Record() {
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch || (epoch->state->backup_sets.empty() && root_.directory.empty())) return {};
  const MutexLock lock(mutex_);
  const uint64_t request = ++requested_;
  task_.Trigger();
  for (const Instant deadline = DeadlineIn(kLongestWait); served_ < request;) {
    if (!changed_.Wait(mutex_, deadline))
      return {"the erasure is not yet recorded beside the backups, whose directory is slow to answer"};
  }
  return notes_;
}

Duration ErasureRecorder::RecordIfDue() {
  MutexLock lock(mutex_);
  const uint64_t request = requested_;
  const bool asked = request > served_;
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch || (!asked && recorded_ == LastErasures(*epoch->state))) return kTick;
  lock.Unlock();
  std::vector<std::string> notes = RecordEverywhere(*epoch->state);
  recorded_ = notes.empty() ? std::optional(LastErasures(*epoch->state)) : std::nullopt;
  lock.Lock();
  if (!asked && !notes.empty() && notes != notes_) spdlog::warn("{}", notes[0]);
  notes_ = std::move(notes);
  served_ = request;
  changed_.NotifyAll();
  return kTick;
}

}  // namespace past::worker
