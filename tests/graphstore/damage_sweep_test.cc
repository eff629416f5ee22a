// Whatever happens to one file of a store, an answer is whole or an error, and undoing the damage brings it all back.
#include <set>

#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/store_fixture.h"

namespace past::graphstore {
namespace {

struct Damage {
  std::string name;
  std::optional<std::string> bytes;  // Nothing if the file is removed.
};

// Logs and manifests are where damage can pass for an unfinished write, so they get more of it.
std::vector<Damage> DamagesTo(const std::string& file, const std::string& sound) {
  const bool is_log = file.ends_with(".log") || file.find("MANIFEST") != std::string::npos;
  const bool is_unread = file == "PAST-RESERVE" || file.find("OPTIONS") != std::string::npos;
  const size_t spread = is_log ? 200 : 8;
  std::set<size_t> offsets;
  for (size_t i = 0; i < (is_unread ? 1 : spread); ++i) offsets.insert(sound.size() * i / spread);
  for (size_t i = 0; is_log && i < 8; ++i) offsets.insert({i, sound.size() - 1 - i});
  std::vector<Damage> damages = {{.name = "removed"}};
  for (const size_t at : offsets) {
    if (at >= sound.size()) continue;
    damages.push_back({fmt::format("cut at {}", at), sound.substr(0, at)});
    damages.push_back({fmt::format("flipped at {}", at), sound});
    (*damages.back().bytes)[at] = static_cast<char>(sound[at] ^ (1 << (at % 8)));
  }
  return damages;
}

// Whether the store is closed, and not killed.
// NOLINTNEXTLINE(misc-multiple-inheritance): this is how GoogleTest gives a fixture parameters.
class DamageSweep : public StoreTest, public testing::WithParamInterface<bool> {
 protected:
  // Records in a table file and in RocksDB's log, segments, and two files of the graph's log. An erasure comes last.
  void Fill() {
    Must(Append(Numbered(0, 100)));
    Must(graph->objects().Merge(std::vector<StampedObject>{{"3", {{"colour", "red"}}, {1}}}));
    Must(graph->Flush());
    Reopen();
    Must(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(std::vector<LocationRow>{{"there", At(1, 1)}})}));
    Must(Append(Numbered(100, 20)));
    Must(Append(Numbered(120, 20)));
    Reopen();
    Must(graph->objects().Merge(std::vector<StampedObject>{{"7", {{"colour", "blue"}}, {1}}}));
    Must(Append(Numbered(140, 20)));
    Must(Append(Numbered(160, 20)));
    Must(Erase("7"));
    if (GetParam()) Must(store->Close());
    Shut();
  }

  // Fails the test if an answer is wrong.
  static Status Ask(const GraphStore& opened) {
    EXPECT_THAT(opened.Problems(), testing::IsEmpty());
    const std::shared_ptr<Graph> found = opened.Find(GraphId{1});
    if (!found) FailWith(Corrupt("the graph has vanished"));
    EXPECT_EQ(found->snapshot()->catalogue->location_count(), 1U);
    for (const Layout layout : kLayouts) {
      PAST_ASSIGN_OR_RETURN(const std::vector<Edge> edges, Read(*found->snapshot(), layout));
      EXPECT_TRUE(edges == Without("7", Numbered(0, 180))) << edges.size() << " edges";
    }
    PAST_ASSIGN_OR_RETURN(const Properties kept, found->objects().Get("3"));
    PAST_ASSIGN_OR_RETURN(const Properties erased, found->objects().Get("7"));
    EXPECT_EQ(kept, (Properties{{"colour", "red"}}));
    EXPECT_EQ(erased, Properties());
    return OkStatus();
  }

  Status OpenAndAsk() const {
    PAST_ASSIGN_OR_RETURN(const std::unique_ptr<GraphStore> opened, GraphStore::Open(options));
    return Ask(*opened);
  }
};

TEST_P(DamageSweep, GivesTheWholeAnswerOrAnErrorAndCanBeUndone) {
  Fill();
  const Image sound = TakeImage();
  size_t refused = 0;
  for (const auto& [file, bytes] : sound) {
    for (const Damage& damage : DamagesTo(file, bytes)) {
      SCOPED_TRACE(fmt::format("{} {}", file, damage.name));
      Image damaged = sound;
      damaged.erase(file);
      if (damage.bytes) damaged[file] = *damage.bytes;
      PutBack(damaged);
      StatusOr<std::unique_ptr<GraphStore>> opened = GraphStore::Open(options);
      if (!opened.ok()) {
        // So undoing the damage gives the sound store again.
        ASSERT_TRUE(TakeImage() == damaged) << opened.status();
        ++refused;
        continue;
      }
      const Status answered = Ask(**opened);
      opened->reset();
      if (!answered.ok()) WriteFile(dir / file, bytes);
      ASSERT_OK(OpenAndAsk());
      ASSERT_FALSE(HasFailure());
    }
  }
  EXPECT_GT(refused, 500U);
  PutBack(sound);
  EXPECT_OK(OpenAndAsk());
}

INSTANTIATE_TEST_SUITE_P(Stores, DamageSweep, testing::Bool(),
                         [](const auto& closed) { return closed.param ? "Closed" : "Killed"; });

}  // namespace
}  // namespace past::graphstore
