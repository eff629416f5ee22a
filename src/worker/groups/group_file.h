// Reading and replacing the file of a graph's groups, which is an asset.
#pragma once

#include "query/groups/group_table.h"
#include "worker/assets/asset_replicator.h"

namespace past::worker {

// The groups of one epoch, less the objects that have been erased since the file was written.
class GroupFile {
 public:
  using Member = query::GroupTable::Member;

  // It has no groups if the graph has no such file.
  static StatusOr<GroupFile> Open(AssetReplicator& assets, const GraphEpoch& graph, const StopSignal& stop);

  // As if the graph had no such file.
  explicit GroupFile(const GraphEpoch& graph) : removals_(graph.stored->snapshot()->removals) {}

  // Visits the groups of these names, or all if there are none, by name. NOT_FOUND if one of them has no members.
  using Visit = std::function<Status(std::string_view group, std::span<const Member> members)>;
  Status ForEach(std::span<const std::string> names, const Visit& visit) const;

  // The editor must not outlive this.
  StatusOr<query::GroupEditor> Edit() const;

  // The last erasure that is applied to what it gives.
  uint64_t erased() const { return removals_->removals().last(); }

 private:
  bool IsErased(std::string_view object) const {
    return table_.erased() < erased() && removals_->TakesProperties(object, table_.erased());
  }

  MappedFile file_;
  query::GroupTable table_;
  std::shared_ptr<const graphstore::RemovalFilter> removals_;
};

// Makes the editor's groups those that follow the ones in `graph`, under the terms of AssetReplicator::Install.
// Erasures after the number `erased` still apply to them.
StatusOr<ChangedGroups> InstallGroups(AssetReplicator& assets, const GraphEpoch& graph,
                                      const query::GroupEditor& editor, uint64_t erased, const StopSignal& stop);

// Narrows the shard to the members of these groups, if any are named.
Status NarrowToGroups(AssetReplicator& assets, const GraphEpoch& graph, std::span<const std::string> names,
                      query::Shard& shard, const StopSignal& stop);

}  // namespace past::worker
