#include "worker/road_shelf.h"

#include <ranges>

#include "base/random_id.h"

namespace past {
namespace {

constexpr std::string_view kDraftSuffix = ".draft";
constexpr size_t kBetweenLooksAtTheDisk = size_t{16} << 20;

// The names of a graph's files sort by generation.
std::string PrefixOf(uint64_t graph) { return fmt::format("{:016x}-", graph); }
std::string NameOf(uint64_t graph, uint64_t generation, uint64_t id) {
  return fmt::format("{}{:016x}-{:016x}.roads", PrefixOf(graph), generation, id);
}

bool MayBeNamed(const std::string& name, const ClusterState& state) {
  return std::ranges::any_of(std::views::values(state.graphs), [&](const GraphState& graph) {
    const RoadsState& roads = graph.roads;
    return name.starts_with(PrefixOf(graph.id)) &&
           (name == NameOf(graph.id, roads.generation, roads.id) || name >= NameOf(graph.id, roads.generation + 1, 0));
  });
}

}  // namespace

RoadShelf::RoadShelf(GraphStore& store)
    : store_(store), files_(store.database().files()), directory_(store.database().directory() + "/past-roads/") {
  for (const std::string& name : files_.List(directory_).value_or(std::vector<std::string>())) {
    if (name.ends_with(kDraftSuffix)) files_.Remove(directory_ + name).IgnoreError();
  }
}

std::string RoadShelf::PathOf(uint64_t graph, const RoadsState& roads) const {
  return directory_ + NameOf(graph, roads.generation, roads.id);
}

uint64_t RoadShelf::FreeBytes() const { return files_.FreeBytes(store_.database().directory()).value_or(~uint64_t{0}); }

StatusOr<RoadShelf::Draft> RoadShelf::Write(const Fill& fill, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(files_.MakeDirectories(directory_.substr(0, directory_.size() - 1)));
  Draft draft{.path = fmt::format("{}{:016x}{}", directory_, RandomId(), kDraftSuffix)};
  draft.remover = {nullptr, [files = files_, path = draft.path](void*) { files.Remove(path).IgnoreError(); }};
  {
    PAST_ASSIGN_OR_RETURN(AppendFile out, files_.Create(draft.path));
    size_t unchecked = kBetweenLooksAtTheDisk;
    PAST_RETURN_IF_ERROR(fill([&](std::string_view bytes) -> Status {
      unchecked += bytes.size();
      if (unchecked > kBetweenLooksAtTheDisk) {
        PAST_RETURN_IF_ERROR(store_.disk().CheckRoom(kBetweenLooksAtTheDisk));
        unchecked = 0;
      }
      return out.Append(bytes);
    }));
    PAST_RETURN_IF_ERROR(out.Sync());
  }
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<RoadFile> file, RoadFile::Map(draft.path));
  PAST_RETURN_IF_ERROR(file->VerifyAll([&] { return stop.Check(); }));
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Roads> roads, Roads::Open(std::move(file)));
  draft.digest = roads->file().digest();
  draft.summary = roads->summary();
  return draft;
}

Status RoadShelf::Keep(const Draft& draft, uint64_t graph, const RoadsState& roads) {
  if (draft.digest != roads.digest) return RoadFile::Damaged();
  PAST_RETURN_IF_ERROR(files_.Rename(draft.path, PathOf(graph, roads)));
  Forget(PathOf(graph, roads));
  return OkStatus();
}

bool RoadShelf::Has(uint64_t graph, const RoadsState& roads) const { return files_.Exists(PathOf(graph, roads)); }

std::shared_ptr<RoadShelf::Opened> RoadShelf::EntryFor(const std::string& path) {
  const std::scoped_lock lock(mutex_);
  std::shared_ptr<Opened>& entry = opened_[path];
  if (!entry) entry = std::make_shared<Opened>();
  return entry;
}

void RoadShelf::Forget(const std::string& path) {
  const std::scoped_lock lock(mutex_);
  opened_.erase(path);
}

bool RoadShelf::IsDamaged(uint64_t graph, const RoadsState& roads) {
  const std::shared_ptr<Opened> entry = EntryFor(PathOf(graph, roads));
  const std::scoped_lock lock(entry->mutex);
  return entry->view && entry->view->roads().has_met_damage();
}

StatusOr<std::unique_ptr<RoadFile>> RoadShelf::Map(uint64_t graph, const RoadsState& roads) const {
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<RoadFile> file, RoadFile::Map(PathOf(graph, roads)));
  if (file->digest() != roads.digest) return RoadFile::Damaged();
  return file;
}

Status RoadShelf::Verify(uint64_t graph, const RoadsState& roads, const StopSignal& stop) const {
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<RoadFile> file, Map(graph, roads));
  return file->VerifyAll([&] { return stop.Check(); });
}

StatusOr<std::shared_ptr<const RoadView>> RoadShelf::Open(uint64_t graph, const RoadsState& roads,
                                                          const Catalogue& catalogue) {
  const std::shared_ptr<Opened> entry = EntryFor(PathOf(graph, roads));
  const std::scoped_lock lock(entry->mutex);
  if (!entry->view) {
    PAST_ASSIGN_OR_RETURN(std::unique_ptr<RoadFile> file, Map(graph, roads));
    PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Roads> opened, Roads::Open(std::move(file)));
    entry->view = std::make_shared<const RoadView>(std::move(opened));
  }
  // Sites keep their numbers and positions, so only the new ones are snapped.
  std::vector<Position> places;
  while (entry->sites < catalogue.site_count())
    places.push_back(catalogue.position(SiteId{static_cast<uint32_t>(++entry->sites)}));
  if (!places.empty()) entry->view = std::make_shared<const RoadView>(entry->view->With(places));
  return entry->view;
}

void RoadShelf::Remove(uint64_t graph, const RoadsState& roads) { files_.Remove(PathOf(graph, roads)).IgnoreError(); }

void RoadShelf::Sweep(const std::function<std::shared_ptr<const ClusterState>()>& state) {
  const std::vector<std::string> names = files_.List(directory_).value_or(std::vector<std::string>());
  const std::shared_ptr<const ClusterState> now = state();
  if (!now) return;
  for (const std::string& name : names) {
    if (name.ends_with(".roads") && !MayBeNamed(name, *now)) files_.Remove(directory_ + name).IgnoreError();
  }
  const std::scoped_lock lock(mutex_);
  std::erase_if(opened_, [&](const auto& entry) { return !MayBeNamed(entry.first.substr(directory_.size()), *now); });
}

}  // namespace past
