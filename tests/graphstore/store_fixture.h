#pragma once

#include <filesystem>

#include "graphstore/graph_store.h"
#include "graphstore/scan.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {

class StoreTest : public testing::Test {
 protected:
  void SetUp() override { Reopen(); }

  // As after a crash.
  void Reopen() {
    Shut();
    store = Must(GraphStore::Open(options));
    graph = Must(store->Put(GraphId{1}, {}));
  }

  void Shut() {
    graph.reset();
    store.reset();
  }

  // Distinct edges, numbered from `first`, of 50 objects.
  static std::vector<Edge> Numbered(int first, int count) {
    std::vector<Edge> edges;
    for (int i = first; i < first + count; ++i)
      edges.push_back({std::to_string(i % 50), kNewYear + (i * kMinute), "here", At(i % 7, i % 11)});
    return edges;
  }

  Status Append(const std::vector<Edge>& edges) {
    EXPECT_TRUE(Must(graph->AwaitRoom(std::chrono::minutes(1))));

    return graph->Append(std::vector<RoundPart>{{.edges = BatchOf(edges)}});
  }

  static StatusOr<std::vector<Edge>> Read(const Snapshot& snapshot, Layout layout) {
    const Scan scan(snapshot, layout, Selection(AddressSet::All(), {}));
    EdgeBatch all;
    Reads reads;
    for (size_t piece = 0; piece < scan.pieces(); ++piece) {
      PAST_ASSIGN_OR_RETURN(const SortedEdges sorted, scan.Read(piece, reads));
      all.Append(sorted.edges);
    }
    return Sorted(EdgesOf(all));
  }

  void ExpectStored(const std::vector<Edge>& edges) const {
    for (const Layout layout : kLayouts) EXPECT_EQ(Must(Read(*graph->snapshot(), layout)), edges) << NameOf(layout);
  }

  std::vector<std::filesystem::path> FilesIn(std::string_view folder, std::string_view extension) const {
    std::vector<std::filesystem::path> paths;
    for (const auto& entry : std::filesystem::directory_iterator(dir / folder)) {
      if (entry.path().extension() == extension) paths.push_back(entry.path());
    }
    std::ranges::sort(paths);
    return paths;
  }

  size_t BlockFiles() const { return store->database().BlockFileKeys().size(); }

  TempDir dir;
  SkippingClock clock;
  StoreOptions options{.directory = dir.path(), .block_rows = 64, .clock = &clock};
  std::unique_ptr<GraphStore> store;
  std::shared_ptr<Graph> graph;
};

}  // namespace past
