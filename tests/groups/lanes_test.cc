#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

constexpr int kLaneObjects = 600;

class Lanes : public StoreTest {
 protected:
  // Object n is in group n % groups, where 0 is none.
  void PlanFor(uint32_t groups) {
    std::vector<GroupDirectory::Entry> entries;
    for (uint32_t n = 0; n < kLaneObjects; ++n) {
      if (n % groups != 0) entries.push_back({KeyHash(std::to_string(n)), n % groups});
    }
    LanePlan plan{.directory = directory = directory.Next(entries),
                  .ranks = std::vector<uint32_t>(groups),
                  .own_groups = groups - 1};
    std::iota(plan.ranks.begin() + 1, plan.ranks.end(), 0);
    graph->SetLanePlan(std::make_shared<const LanePlan>(std::move(plan)));
  }

  // Object 7 alone fills several pieces of a flush.
  void Add(int count) {
    std::vector<Edge> more;
    for (auto i = static_cast<int>(edges.size()); std::ssize(more) < count; ++i)
      more.push_back(
          {std::to_string(i % 2 == 0 ? 7 : i / 2 % kLaneObjects), kNewYear + (i * kSecond), "here", At(i % 7, i % 11)});
    ASSERT_OK(Append(more));
    edges.insert(edges.end(), more.begin(), more.end());
  }

  // Compares a scan for the objects of a group with a filter, and gives the blocks that it read.
  uint64_t ReadGroup(int group, int groups, size_t piece_rows = 65'536) const {
    std::vector<AddressRange> hashes;
    for (int n = group; n < kLaneObjects; n += groups)
      hashes.push_back({KeyHash(std::to_string(n)), KeyHash(std::to_string(n))});
    const std::shared_ptr<const Snapshot> snapshot = graph->snapshot();
    const Scan scan(*snapshot, Layout::kKey, Selection(AddressSet(hashes), {}), {.piece_rows = piece_rows});
    EdgeBatch all;
    Reads reads;
    Mark reached;
    for (size_t piece = 0; piece < scan.pieces(); ++piece) {
      const SortedEdges sorted = Must(scan.Read(piece, reads));
      for (size_t row = 0; row < sorted.size(); ++row)
        EXPECT_LE(std::exchange(reached, sorted.mark(row)), sorted.mark(row));
      all.Append(sorted.edges);
    }
    std::vector<Edge> expected = edges;
    std::erase_if(expected, [&](const Edge& edge) { return std::stoi(edge.object) % groups != group; });
    EXPECT_EQ(Sorted(EdgesOf(all)), expected);
    return reads.blocks;
  }

  GroupDirectory directory;
  std::vector<Edge> edges;
};

TEST_F(Lanes, LetAGroupReadFewBlocksAndSurviveARestart) {
  Add(24'000);
  ReadGroup(3, 20);  // From the tail.
  ASSERT_OK(graph->Flush());
  const uint64_t scattered = ReadGroup(3, 20);
  PlanFor(20);
  ASSERT_OK(graph->Regroup(StopSignal()));
  Reopen();
  EXPECT_LT(ReadGroup(3, 20), scattered / 2);
  EXPECT_LE(ReadGroup(3, 20), 16) << "its 600 edges fill ten blocks";
  ExpectStored(edges);
}

TEST_F(Lanes, GiveEveryEdgeHoweverTheGroupsHaveChanged) {
  for (const uint32_t groups : {3U, 50U, 8U}) {
    PlanFor(groups);
    Add(6000);
    ASSERT_OK(graph->Flush());
    ExpectStored(edges);
  }
  Add(500);
  for (const int group : {0, 7}) ReadGroup(group, 8, /*piece_rows=*/200);
  ASSERT_OK(Erase("7"));
  edges = Without("7", edges);
  ASSERT_OK(graph->Compact(StopSignal()));
  ExpectStored(edges);
  ReadGroup(7, 8);

  graph->SetLanePlan(nullptr);
  ASSERT_OK(graph->Regroup(StopSignal()));
  for (const auto& segment : graph->snapshot()->layouts.key.segments) EXPECT_EQ(segment->lane_count(), 1);
  ExpectStored(edges);
}

}  // namespace
}  // namespace past::graphstore
