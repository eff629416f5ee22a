// What has a right checksum, and cannot be right all the same.
#include "codec/frame.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/scan/suspects.h"
#include "graphstore/segment/location_index.h"
#include "graphstore/store_fixture.h"
#include "past/storage/v1/records.pb.h"

namespace past::graphstore {
namespace {

constexpr uint64_t kMillions = uint64_t{1} << 22;

std::string PayloadOf(LocationIndex index) {
  std::string scratch;
  return std::string(Must(codec::OpenFrame(EncodeLocationIndex(index), scratch)));
}

StatusOr<size_t> CountRegions(const std::string& payload, uint32_t hash) {
  const std::string padded = payload + std::string(sizeof(uint64_t), '\0');
  std::vector<AddressRange> regions;
  PAST_RETURN_IF_ERROR(FindInLocationIndex({padded.data(), payload.size()}, hash, regions));
  return regions.size();
}

TEST(LocationIndex, MayPackItsEntriesAsTightlyAsTheyGo) {
  for (const uint32_t count : {1U, 2U, 33U, 100'000U}) {
    LocationIndex index;
    for (uint32_t region = 0; region < count; ++region) index.emplace_back(7, region);
    EXPECT_EQ(Must(CountRegions(PayloadOf(index), 7)), count);
    EXPECT_EQ(Must(CountRegions(PayloadOf(index), 8)), 0U);
  }
}

TEST(LocationIndex, OfAFewBytesCannotHaveMillionsOfEntries) {
  std::string payload;
  PutVarint(payload, kMillions);
  payload += PayloadOf({{7, 9}}).substr(1);
  EXPECT_THAT(CountRegions(payload, 7), Fails(StatusCode::kDataLoss, "its index is malformed"));
}

constexpr BlockInfo kBlock{
    .first = {.address = 1, .time = 10}, .last = {.address = 2, .time = 20}, .min_time = 5, .max_time = 30, .rows = 4};

std::string RecordOf(const std::vector<BlockInfo>& blocks) {
  SegmentContents contents;
  for (const BlockInfo& block : blocks) contents.pages.push_back({block});
  return EncodeSegmentRecord(contents);
}

TEST(Directory, OfAFewBytesCannotHaveMillionsOfBlocks) {
  BlockInfo point = kBlock;
  point.last = point.first;
  storage::v1::SegmentRecord record;
  ASSERT_TRUE(record.ParseFromString(RecordOf({point})));
  ASSERT_OK(DecodeSegmentRecord(record.SerializeAsString()));
  const auto is_refused = Fails(StatusCode::kDataLoss, "its directory is malformed");
  record.set_page_count(kMillions);
  EXPECT_THAT(DecodeSegmentRecord(record.SerializeAsString()), is_refused);
  record.set_page_count(0);
  record.set_block_count(kMillions);
  EXPECT_THAT(DecodeSegmentRecord(record.SerializeAsString()), is_refused);
}

TEST(Directory, MustBeInOrderAndWithinTime) {
  ASSERT_OK(DecodeSegmentRecord(RecordOf({kBlock})));
  std::vector<BlockInfo> wrong(5, kBlock);
  wrong[0].max_time = kEndOfTime;
  wrong[1].min_time = kFirstTime - 1;
  wrong[2].first.time = 31;
  wrong[3].last.address = 0;
  wrong[4].rows = 0;
  const auto is_refused = Fails(StatusCode::kDataLoss, "its directory is malformed");
  for (const BlockInfo& block : wrong) EXPECT_THAT(DecodeSegmentRecord(RecordOf({block})), is_refused);
  EXPECT_THAT(DecodeSegmentRecord(RecordOf({kBlock, kBlock})), is_refused);
}

using MalformedTest = StoreTest;

TEST_F(MalformedTest, ASiteThatTheCatalogueLacksIsNeverLookedUp) {
  const std::vector<LocationRow> sites = {{.key = "a", .position = At(0, 0)}, {.key = "b", .position = At(1, 1)}};
  ASSERT_OK(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(sites)}));
  EdgeBatch edges =
      BatchOf(std::vector<Edge>{{.object = "7", .time = kNewYear}, {.object = "7", .time = kNewYear + kDay}});
  edges.sites.push_back(SiteId{1});
  edges.sites.push_back(SiteId{2});
  ASSERT_OK(graph->Append(std::vector<RoundPart>{{.edges = edges}}));
  ASSERT_OK(graph->Flush());

  Snapshot snapshot = *graph->snapshot();
  snapshot.catalogue = Catalogue(snapshot.catalogue->grid()).With(std::span(sites).first(1));
  const auto names_it = Fails(StatusCode::kDataLoss, "names site 2, and the catalogue has only 1");
  for (const Layout layout : kLayouts) EXPECT_THAT(Read(snapshot, layout), names_it);
  Reads reads;
  const SuspectSearch search{.addresses = AddressSet::All(), .speed_mps = 0.1, .most_boxes = 10};
  EXPECT_THAT(FindSuspects(snapshot, search, StopSignal(), reads), names_it);
}

}  // namespace
}  // namespace past::graphstore
