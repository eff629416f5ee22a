#pragma once

#include <filesystem>
#include <map>

#include "graphstore/graph_store.h"
#include "graphstore/scan/scan.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"

namespace past::graphstore {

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

  // Puts the store of format 1 in the place of this one, shut.
  void UnpackReleased() {
    Shut();
    PutBack({});
    const Words unpack = {"tar",    "-xzf",     InCheckout("tests/released/format-1.tar.gz"),
                          "-C",     dir.path(), "--strip-components=2",
                          "./store"};
    ASSERT_EQ(Process(unpack).Wait().status, 0);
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

    return graph->Append(std::vector<RoundPart>{{.edges = BatchOf(edges)}},
                         {.erased = graph->snapshot()->removals->removals().last()});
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

  Status Erase(const std::string& object) const {
    Removals removals = graph->snapshot()->removals->removals();
    Erasure erasure = ErasuresFor(Must(Normalized({.object = object})), static_cast<uint64_t>(graph->id()))[0];
    erasure.made = clock.WallMicros();
    removals.erasures.push_back(erasure);
    return graph->SetRemovals(removals);
  }

  static std::vector<Edge> Without(const std::string& object, std::vector<Edge> edges) {
    std::erase_if(edges, [&](const Edge& edge) { return edge.object == object; });
    return edges;
  }

  // The bytes of each file, by its path in the store.
  using Image = std::map<std::string, std::string>;

  Image TakeImage() const {
    Image image;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(dir.path())) {
      if (entry.is_regular_file()) image[entry.path().lexically_relative(dir.path())] = ReadFile(entry);
    }
    return image;
  }

  void PutBack(const Image& image) const {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(dir.path())) {
      if (entry.is_regular_file()) std::filesystem::remove(entry);
    }
    for (const auto& [name, bytes] : image) WriteFile(dir / name, bytes);
  }

  std::vector<std::string> FilesWith(std::string_view text) const {
    std::vector<std::string> names;
    for (const auto& [name, bytes] : TakeImage()) {
      if (bytes.find(text) != std::string::npos) names.push_back(name);
    }
    return names;
  }

  std::vector<std::filesystem::path> FilesIn(std::string_view folder, std::string_view extension) const {
    std::vector<std::filesystem::path> paths;
    for (const auto& entry : std::filesystem::directory_iterator(dir / folder)) {
      if (entry.path().extension() == extension) paths.push_back(entry.path());
    }
    std::ranges::sort(paths);
    return paths;
  }

  size_t BlockFiles() const { return Must(store->database().BlockFiles()).size(); }

  TempDir dir;
  SkippingClock clock;
  StoreOptions options{.directory = dir.path(), .block_rows = 64, .clock = &clock};
  std::unique_ptr<GraphStore> store;
  std::shared_ptr<Graph> graph;
};

}  // namespace past::graphstore
