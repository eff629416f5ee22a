#include "roads/pairing_plan.h"

#include "base/runtime.h"

namespace past::roads {
namespace {

// A shard's rows are short, since each has only a part of the targets.
constexpr size_t kShardRowsPerCore = 32;

struct PlanFacts {
  double epsilon = 0;
  uint64_t districts = 0;
  uint64_t shards = 0;
};

StatusOr<PairingPlan> ReadPlan(const RoadFile& file) {
  PAST_ASSIGN_OR_RETURN(const RouteIndex index, ReadIndex(file, Section::kHierarchy, Section::kLabels));
  std::span<const PlanFacts> facts;
  std::span<const RoadBlock> blocks;
  if (!file.Read(Section::kFacts, facts) || !file.Read(Section::kBlocks, blocks) || !file.IsSound(index.labels.hubs))
    return RoadFile::Damaged();
  const auto is_stray = [&](const RoadBlock& block) {
    return size_t{block.first_child} + block.children > blocks.size() ||
           (block.centre != kNoVertex && block.centre >= index.hierarchy.size());
  };
  if (facts.size() != 1 || facts[0].districts > blocks.size() || facts[0].shards == 0 ||
      std::ranges::any_of(blocks, is_stray))
    return Corrupt("the plan of the oracle is malformed");
  return PairingPlan{index.hierarchy, index.labels, blocks, {facts[0].districts, facts[0].shards}, facts[0].epsilon};
}

}  // namespace

Status WritePlan(const PairingPlan& plan, const ByteSink& out) {
  RoadFileWriter file(out);
  PAST_RETURN_IF_ERROR(WriteHierarchy(plan.hierarchy, Section::kHierarchy, file));
  PAST_RETURN_IF_ERROR(
      file.Append(Section::kFacts, std::array{PlanFacts{plan.epsilon, plan.layout.districts(), plan.layout.shards()}}));
  PAST_RETURN_IF_ERROR(WriteLabels(plan.labels, Section::kLabels, file));
  PAST_RETURN_IF_ERROR(file.Append(Section::kBlocks, plan.blocks));
  return file.Finish();
}

StatusOr<uint64_t> BuildShard(const RoadFile& plan_file, size_t shard, uint64_t memory_bytes,
                              const ProgressCallback& on_progress, const ByteSink& out) {
  PAST_ASSIGN_OR_RETURN(const PairingPlan plan, ReadPlan(plan_file));
  if (shard >= plan.layout.shards()) return Invalid("the oracle has no shard {}", shard);
  Pool<LabelCache> labels([&] { return std::make_unique<LabelCache>(plan.hierarchy, plan.labels, memory_bytes); });
  RoadFileWriter file(out);
  PAST_ASSIGN_OR_RETURN(const uint64_t pairs, WriteTries(plan.blocks, plan.epsilon, plan.layout, shard,
                                                         kShardRowsPerCore * CoreCount(), labels, file, on_progress));
  // With its number in it, no shard has the digest of another.
  PAST_RETURN_IF_ERROR(file.Append(Section::kFacts, std::array{uint64_t{shard}}));
  PAST_RETURN_IF_ERROR(file.Finish());
  return pairs;
}

}  // namespace past::roads
