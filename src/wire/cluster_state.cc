#include "wire/cluster_state.h"

#include "wire/placement.h"
#include "wire/types.h"

namespace past::wire {
namespace {

// In the order of GraphState.directory_ids.
auto DirectoriesOf(auto& graph) {
  return std::array{&graph.directory, &graph.placement.maps.key.groups, &graph.target.maps.key.groups,
                    &graph.home.maps.key.groups};
}

std::map<uint64_t, GroupDirectory> DirectoriesById(const GraphState* graph) {
  std::map<uint64_t, GroupDirectory> known = {{0, {}}};
  if (!graph) return known;
  for (const GroupDirectory* directory : DirectoriesOf(*graph)) known.emplace(directory->id(), *directory);
  return known;
}

void GroupsToWire(const GraphState& graph, const GraphState* before, peer::GraphState& out) {
  if (graph.groups.generation != 0) ToWire(graph.groups, *out.mutable_groups());
  out.set_groups_erased(graph.groups_erased);
  if (std::ranges::all_of(DirectoriesOf(graph), &GroupDirectory::empty)) return;
  std::map<uint64_t, GroupDirectory> known = DirectoriesById(before);
  for (const GroupDirectory* directory : DirectoriesOf(graph)) {
    out.add_directory_ids(directory->id());
    if (known.emplace(directory->id(), *directory).second) out.add_directories(directory->Encode());
  }
}

Status GroupsFromWire(const peer::GraphState& stored, const GraphState* before, GraphState& graph) {
  graph.groups = FromWire(stored.groups());
  graph.groups_erased = stored.groups_erased();
  std::map<uint64_t, GroupDirectory> known = DirectoriesById(before);
  for (const std::string& bytes : stored.directories()) {
    PAST_ASSIGN_OR_RETURN(const GroupDirectory directory, GroupDirectory::Decode(bytes));
    known.emplace(directory.id(), directory);
  }
  for (int i = 0; GroupDirectory * directory : DirectoriesOf(graph)) {
    const auto found = known.find(i < stored.directory_ids_size() ? stored.directory_ids(i++) : 0);
    if (found == known.end()) return Corrupt("a directory of groups is missing");
    *directory = found->second;
  }
  return OkStatus();
}

// With `before`, which is the same graph in an earlier state, it leaves out much of what has not changed.
void GraphToWire(const GraphState& graph, const GraphState* before, peer::GraphState& out) {
  out.set_id(graph.id);
  out.set_changed_in(graph.changed_in);
  out.set_ancestor(graph.ancestor);
  out.set_backed_up(graph.backed_up);
  ToWire(graph.settings, *out.mutable_settings());
  out.set_catalogue_version(graph.catalogue_version);
  out.set_catalogue_digest(graph.catalogue_digest);
  out.set_held_since(graph.held_since);
  ToWire(graph.placement, before, *out.mutable_placement());
  out.set_phase(static_cast<peer::GraphState::Phase>(graph.phase));
  if (graph.phase != Phase::kSettled) ToWire(graph.target, before, *out.mutable_target());
  out.set_moving_since(graph.moving_since);
  out.set_note(graph.note);
  out.set_restoring(graph.restoring);
  if (graph.roads.generation != 0) ToWire(graph.roads, *out.mutable_roads());
  if (graph.traffic.generation != 0) ToWire(graph.traffic, *out.mutable_traffic());
  GroupsToWire(graph, before, out);
  for (const RuleState& rule : graph.rules) ToWire(rule, *out.add_rules());
  out.set_last_rule(graph.last_rule);
  for (const CursorDay& day : graph.cursor_days) {
    peer::CursorDay& sent = *out.add_cursor_days();
    sent.set_first_cursor(day.first_cursor);
    sent.set_began_us(day.began);
  }
  out.set_last_cursor(graph.last_cursor);
  Removals added = graph.removals;
  if (before && added.Extends(before->removals)) {
    added.erasures = SharedList<Erasure>(graph.removals.After(before->removals.last()));
    out.set_kept_erasures(graph.removals.erasures.size() - added.erasures.size());
  }
  out.set_removals(EncodeRemovals(added));
  if (!graph.away.empty()) ToWire(graph.home, before, *out.mutable_home());
  for (const auto& [worker, epoch] : graph.away) (*out.mutable_away())[static_cast<uint32_t>(worker)] = epoch;
  for (const WorkerId worker : graph.returning) out.add_returning(static_cast<uint32_t>(worker));
  for (const WorkerId worker : graph.replacing) out.add_replacing(static_cast<uint32_t>(worker));
}

StatusOr<GraphState> GraphFromWire(const peer::GraphState& stored, const GraphState* before) {
  if (!peer::GraphState::Phase_IsValid(stored.phase()))
    return Corrupt("a graph is in a phase that this version does not know");
  // Format 1 knew no ancestors, and did not say which graphs had backups.
  GraphState graph{.id = stored.id(),
                   .ancestor = stored.ancestor() == 0 ? stored.id() : stored.ancestor(),
                   .backed_up = stored.backed_up() || stored.ancestor() == 0,
                   .changed_in = stored.changed_in(),
                   .catalogue_version = stored.catalogue_version(),
                   .catalogue_digest = stored.catalogue_digest(),
                   .held_since = stored.held_since(),
                   .phase = static_cast<Phase>(stored.phase()),
                   .moving_since = stored.moving_since(),
                   .note = stored.note(),
                   .restoring = stored.restoring(),
                   .roads = FromWire(stored.roads()),
                   .traffic = FromWire(stored.traffic())};
  for (const peer::RuleState& rule : stored.rules()) graph.rules.push_back(FromWire(rule));
  graph.last_rule = stored.last_rule();
  for (const peer::CursorDay& day : stored.cursor_days())
    graph.cursor_days.push_back({.first_cursor = day.first_cursor(), .began = day.began_us()});
  graph.last_cursor = stored.last_cursor();
  PAST_ASSIGN_OR_RETURN(graph.settings, SettingsFromWire(stored.settings()));
  PAST_ASSIGN_OR_RETURN(graph.placement, FromWire(stored.placement(), before));
  if (graph.phase != Phase::kSettled) {
    PAST_ASSIGN_OR_RETURN(graph.target, FromWire(stored.target(), before));
  }
  if (!stored.away().empty()) {
    PAST_ASSIGN_OR_RETURN(graph.home, FromWire(stored.home(), before));
  }
  PAST_RETURN_IF_ERROR(GroupsFromWire(stored, before, graph));
  for (const auto& [worker, epoch] : stored.away()) graph.away[WorkerId{worker}] = epoch;
  for (const uint32_t worker : stored.returning()) graph.returning.insert(WorkerId{worker});
  for (const uint32_t worker : stored.replacing()) graph.replacing.insert(WorkerId{worker});
  PAST_ASSIGN_OR_RETURN(graph.removals, DecodeRemovals(stored.removals()));
  if (stored.kept_erasures() == 0) return graph;
  if (!before || stored.kept_erasures() > before->removals.erasures.size())
    return Corrupt("a change of the erasures is malformed");
  const SharedList<Erasure> added = std::exchange(graph.removals.erasures, before->removals.erasures);
  graph.removals.erasures.DropFirst(graph.removals.erasures.size() - stored.kept_erasures());
  for (const Erasure& erasure : added) graph.removals.erasures.push_back(erasure);
  return graph;
}

void WorkerToWire(WorkerId id, const WorkerState& worker, peer::WorkerState& stored) {
  stored.set_id(static_cast<uint32_t>(id));
  stored.set_identity(worker.identity);
  stored.set_address(worker.address);
  stored.set_zone(worker.zone);
  stored.set_down(worker.down);
  stored.set_joining(worker.joining);
  stored.set_draining(worker.draining);
  stored.set_version(worker.version);
  stored.set_newest_format(worker.newest_format);
  stored.set_run(worker.run);
  stored.set_refused_run(worker.refused_run);
  stored.set_outdated(worker.outdated);
  stored.set_resets(worker.resets);
}

WorkerState WorkerFromWire(const peer::WorkerState& worker) {
  return {.identity = worker.identity(),
          .address = worker.address(),
          .zone = worker.zone(),
          .down = worker.down(),
          .joining = worker.joining(),
          .draining = worker.draining(),
          .version = worker.version(),
          .newest_format = worker.newest_format(),
          .run = worker.run(),
          .refused_run = worker.refused_run(),
          .outdated = worker.outdated(),
          .resets = worker.resets()};
}

auto ListsOf(const ClusterState& state) {
  return std::tie(state.lineage, state.drained, state.replaced, state.dropped_graphs, state.backup_sets);
}

void ListsToWire(const ClusterState& state, peer::ClusterState& out) {
  for (const Lineage::Branch branch : state.lineage.branches) {
    peer::ClusterState::Branch& stored = *out.add_lineage();
    stored.set_first_epoch(branch.first_epoch);
    stored.set_id(branch.id);
  }
  out.mutable_replaced()->Add(state.replaced.begin(), state.replaced.end());
  out.mutable_dropped_graphs()->Add(state.dropped_graphs.begin(), state.dropped_graphs.end());
  out.mutable_backup_sets()->Add(state.backup_sets.begin(), state.backup_sets.end());
  out.mutable_drained()->Add(state.drained.begin(), state.drained.end());
}

Status ListsFromWire(const peer::ClusterState& stored, ClusterState& state) {
  state.drained = {stored.drained().begin(), stored.drained().end()};
  state.replaced = {stored.replaced().begin(), stored.replaced().end()};
  state.dropped_graphs = {stored.dropped_graphs().begin(), stored.dropped_graphs().end()};
  state.backup_sets = {stored.backup_sets().begin(), stored.backup_sets().end()};
  state.lineage = {};
  for (const peer::ClusterState::Branch& branch : stored.lineage())
    state.lineage.branches.push_back({.first_epoch = branch.first_epoch(), .id = branch.id()});
  const bool sound = std::ranges::is_sorted(state.lineage.branches, {}, &Lineage::Branch::first_epoch);
  return sound ? OkStatus() : Corrupt("its lineage is malformed");
}

// Walks two maps side by side. Calls changed(key, value, the earlier value or null) and removed(key).
template <typename Map, typename Changed, typename Removed>
void ForEachDifference(const Map& before, const Map& after, Changed changed, Removed removed) {
  auto old = before.begin();
  for (const auto& [key, value] : after) {
    for (; old != before.end() && old->first < key; ++old) removed(old->first);
    const auto* earlier = old != before.end() && old->first == key ? &(old++)->second : nullptr;
    if (!earlier || !(*earlier == value)) changed(key, value, earlier);
  }
  for (; old != before.end(); ++old) removed(old->first);
}

bool ForgetsALocation(const Removals& before, const Removals& after) {
  const std::span listed = before.After(0);
  return std::ranges::any_of(listed.first(listed.size() - before.After(after.forgotten).size()),
                             [](const Erasure& erasure) { return !erasure.location.empty(); });
}

// Puts what `stored` has into `state`, apart from the lists.
Status Overlay(const peer::ClusterState& stored, ClusterState& state) {
  state.id = stored.id();
  state.epoch = stored.epoch();
  state.workers_changed_in = stored.workers_changed_in();
  state.last_worker = stored.last_worker();
  state.format = std::max(stored.format(), 1U);
  state.recovered = stored.recovered();
  for (const peer::TokenState& token : stored.tokens())
    state.tokens[token.hash()] = FromWire<Token>(token.token()).value_or(Token());
  for (const peer::WorkerState& worker : stored.workers())
    state.workers[WorkerId{worker.id()}] = WorkerFromWire(worker);
  for (const peer::GraphState& graph : stored.graphs()) {
    const std::string& name = graph.settings().name();
    PAST_ASSIGN_OR_RETURN(GraphState read, GraphFromWire(graph, state.GraphNamed(name)));
    state.graphs.insert_or_assign(name, CopyOnWrite(std::move(read)));
  }
  return OkStatus();
}

}  // namespace

void ToWire(const RuleState& rule, peer::RuleState& out) {
  out.set_id(rule.id);
  out.set_name(rule.name);
  out.set_digest(rule.digest);
  out.set_added_us(rule.added);
  out.set_expires_us(rule.expires);
}

RuleState FromWire(const peer::RuleState& rule) {
  return {.id = rule.id(),
          .name = rule.name(),
          .digest = rule.digest(),
          .added = rule.added_us(),
          .expires = rule.expires_us()};
}

void ToWire(const AssetFile& file, peer::AssetFile& out) {
  out.set_generation(file.generation);
  out.set_id(file.id);
  out.set_digest(file.digest);
  out.set_bytes(file.bytes);
}

peer::Asset ToWire(Asset asset) {
  constexpr std::array kOnTheWire = {peer::ASSET_ROADS, peer::ASSET_TRAFFIC, peer::ASSET_GROUPS};
  return kOnTheWire[static_cast<size_t>(asset)];
}

StatusOr<Asset> FromWire(peer::Asset asset) {
  for (const Asset known : kAssets) {
    if (ToWire(known) == asset) return known;
  }
  return Invalid("the asset is of a kind that this program does not know; upgrade it");
}

AssetFile FromWire(const peer::AssetFile& file) {
  return {.generation = file.generation(), .id = file.id(), .digest = file.digest(), .bytes = file.bytes()};
}

void ToWire(StateVersion version, peer::StateVersion& out) {
  out.set_epoch(version.epoch);
  out.set_branch(version.branch);
}

StateVersion FromWire(const peer::StateVersion& version) {
  return {.epoch = version.epoch(), .branch = version.branch()};
}

peer::StateChange ChangeBetween(const ClusterState& before, const ClusterState& after) {
  peer::StateChange change;
  ToWire(before.version(), *change.mutable_from());
  peer::ClusterState& out = *change.mutable_changed();
  out.set_id(after.id);
  out.set_epoch(after.epoch);
  out.set_workers_changed_in(after.workers_changed_in);
  out.set_last_worker(after.last_worker);
  out.set_format(after.format);
  out.set_recovered(after.recovered);
  change.set_same_lists(ListsOf(before) == ListsOf(after));
  if (!change.same_lists()) ListsToWire(after, out);
  ForEachDifference(
      before.workers, after.workers,
      [&](WorkerId id, const WorkerState& worker, const auto* /*earlier*/) {
        WorkerToWire(id, worker, *out.add_workers());
      },
      [&](WorkerId id) { change.add_removed_workers(static_cast<uint32_t>(id)); });
  ForEachDifference(
      before.tokens, after.tokens,
      [&](const std::string& hash, const Token& token, const auto* /*earlier*/) {
        peer::TokenState& stored = *out.add_tokens();
        stored.set_hash(hash);
        ToWire(token, *stored.mutable_token());
      },
      [&](const std::string& hash) { change.add_removed_tokens(hash); });
  ForEachDifference(
      before.graphs, after.graphs,
      [&](const std::string& /*name*/, const CopyOnWrite<GraphState>& graph, const CopyOnWrite<GraphState>* earlier) {
        GraphToWire(*graph, earlier ? &**earlier : nullptr, *out.add_graphs());
        if (earlier && ForgetsALocation((*earlier)->removals, graph->removals)) change.set_removes_names(true);
        if (earlier && (*earlier)->removals.holds.size() > graph->removals.holds.size()) change.set_removes_names(true);
      },
      [&](const std::string& name) {
        change.add_removed_graphs(name);
        change.set_removes_names(true);
      });
  return change;
}

Status Apply(const peer::StateChange& change, ClusterState& state) {
  if (FromWire(change.from()) != state.version())
    return Corrupt("a change of the state does not follow the one before");
  for (const uint32_t id : change.removed_workers()) state.workers.erase(WorkerId{id});
  for (const std::string& hash : change.removed_tokens()) state.tokens.erase(hash);
  for (const std::string& name : change.removed_graphs()) state.graphs.erase(name);
  if (!change.same_lists()) PAST_RETURN_IF_ERROR(ListsFromWire(change.changed(), state));
  return Overlay(change.changed(), state);
}

void ToWire(const ClusterState& state, peer::ClusterState& out) {
  out.Swap(ChangeBetween({}, state).mutable_changed());
}

StatusOr<ClusterState> FromWire(const peer::ClusterState& state) {
  ClusterState read;
  PAST_RETURN_IF_ERROR(ListsFromWire(state, read));
  PAST_RETURN_IF_ERROR(Overlay(state, read));
  // Format 1 did not say when anything changed.
  if (read.workers_changed_in == 0) read.workers_changed_in = read.epoch;
  return read;
}

bool JournalSize::TakesChange(const peer::StateChange& change) {
  constexpr size_t kLargestChange = size_t{512} << 10;  // It must fit one value in etcd.
  constexpr size_t kKeyBytes = 64;
  const size_t bytes = kKeyBytes + change.ByteSizeLong();
  if (change.removes_names() || bytes > std::min(bytes_left_, kLargestChange)) return false;
  bytes_left_ -= bytes;
  return true;
}

void JournalSize::NoteWhole(size_t bytes) { bytes_left_ = std::max(bytes, size_t{16} << 10); }

}  // namespace past::wire
