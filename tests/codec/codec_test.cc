#include <fmt/format.h>

#include "codec/compact_edges.h"
#include "codec/frame.h"
#include "codec/packed_batch.h"
#include "support/matchers.h"
#include "support/world.h"

namespace past::codec {
namespace {

std::vector<uint64_t> SomeValues(Dice& dice) {
  std::vector<uint64_t> values(dice.Pick<size_t>({1, 2, 31, 32, 33, 500, 2048}));
  const uint64_t mask = dice.OneIn(3) ? dice.Bits() & dice.Bits() : ~uint64_t{0} >> dice.Below(64);
  const auto scale = dice.Pick<uint64_t>({1, 1, 10, 1'000'000, 60'000'000});
  const size_t style = dice.Below(4);
  uint64_t running = dice.OneIn(2) ? 0 : dice.Bits();
  for (size_t i = 0; i < values.size(); ++i) {
    running += dice.Below(100);
    if (style == 0) values[i] = (dice.Bits() & mask) * scale;
    if (style == 1) values[i] = running * scale;
    if (style == 3) values[i] = (running += (dice.OneIn(7) ? dice.Below(100'000) : 0) - 60) * scale;
    if (style == 2) values[i] = i < 5 ? dice.Bits() & mask : values[dice.Below(5)];
  }
  return values;
}

TEST(PackedInts, AnyValuesComeBackUnderAnyHints) {
  Dice dice(1);
  for (int round = 0; round < 3000; ++round) {
    const std::vector<uint64_t> values = SomeValues(dice);
    std::vector<uint64_t> scratch = values;
    std::string bytes;
    PackInts(scratch,
             {.shape = dice.Pick({Shape::kPlain, Shape::kRound, Shape::kKeyCodes}),
              .repeats = dice.OneIn(2),
              .trend = dice.Pick({Trend::kNone, Trend::kRising, Trend::kSmooth})},
             bytes);
    const size_t size = bytes.size();
    ByteReader in(std::string_view(bytes.append(8, '\xff')).substr(0, size));
    const PackedInts packed = PackedInts::Parse(in, values.size());
    ASSERT_TRUE(in.ok() && in.done());

    const size_t begin = dice.Below(values.size());
    std::vector<uint64_t> decoded(values.size() - begin);
    packed.Decode(begin, decoded);
    ASSERT_TRUE(std::ranges::equal(decoded, std::span(values).subspan(begin))) << round;
    for (size_t i = 0; i < values.size(); ++i) ASSERT_EQ(packed[i], values[i]) << round;

    std::vector<uint32_t> indexes;
    for (size_t i = begin; i < values.size(); i += dice.Pick<size_t>({1, 1, 5, 200}))
      indexes.push_back(static_cast<uint32_t>(i));
    decoded.resize(indexes.size());
    packed.Gather(indexes, decoded);
    for (size_t i = 0; i < indexes.size(); ++i) ASSERT_EQ(decoded[i], values[indexes[i]]) << round;

    const auto rising =
        std::ranges::subrange(values.begin() + std::ssize(values) / 3,
                              std::is_sorted_until(values.begin() + std::ssize(values) / 3, values.end()));
    const uint64_t sought = dice.Pick(rising) + dice.Below(2);
    const auto index = [&](auto at) { return static_cast<size_t>(at - values.begin()); };
    ASSERT_EQ(packed.LowerBound(index(rising.begin()), index(rising.end()), sought),
              index(std::ranges::lower_bound(rising, sought)))
        << round;
  }
}

TEST(PackedInts, ATrendMakesTripsAndTracksSmall) {
  Dice dice(1);
  for (const Trend trend : {Trend::kRising, Trend::kSmooth}) {
    std::vector<uint64_t> values{1'000'000'000};
    while (values.size() < 1024) {
      const uint64_t step = dice.OneIn(8) ? dice.Below(1 << 20) : dice.Below(200);
      values.push_back(trend == Trend::kSmooth && dice.OneIn(2) ? values.back() - step : values.back() + step);
    }
    std::string bytes;
    PackInts(values, {.trend = trend}, bytes);
    EXPECT_LT(bytes.size() * 8, values.size() * 13);
  }
}

TEST(PackedInts, EndsRiseToTheTotalAndLeaveAPieceEmptyOnlyIfItMayBe) {
  const auto are_ends = [](std::vector<uint64_t> values, PackedInts::Pieces pieces) {
    std::string bytes;
    PackInts(values, {}, bytes);
    const size_t size = bytes.size();
    ByteReader in(std::string_view(bytes.append(8, '\0')).substr(0, size));
    return PackedInts::Parse(in, values.size()).AreEnds(values.size(), 5, pieces);
  };
  using enum PackedInts::Pieces;
  EXPECT_TRUE(are_ends({1, 2, 5}, kNeverEmpty));
  for (const std::vector<uint64_t>& ends : {std::vector<uint64_t>{0, 5}, {2, 2, 5}, {5, 5}}) {
    EXPECT_FALSE(are_ends(ends, kNeverEmpty));
    EXPECT_TRUE(are_ends(ends, kMayBeEmpty));
  }
  for (const std::vector<uint64_t>& ends : {std::vector<uint64_t>{3, 2, 5}, {1, 4}, {1, 6}})
    EXPECT_FALSE(are_ends(ends, kMayBeEmpty));
}

TEST(Frame, ComesBackUnderEachCodec) {
  for (const Codec codec : {Codec::kNone, Codec::kLz4, Codec::kSnappy}) {
    for (const std::string& payload : {std::string(), std::string("short"), std::string(10'000, 'x')}) {
      const std::string frame = SealFrame(payload, codec);
      std::string scratch;
      EXPECT_EQ(Must(OpenFrame(frame, scratch)), payload);
      EXPECT_EQ(static_cast<Codec>(frame[1]), payload.size() > 1000 ? codec : Codec::kNone);
      EXPECT_EQ(frame.size() < payload.size(), payload.size() > 1000 && codec != Codec::kNone);
    }
  }
}

TEST(Frame, NoticesEveryFlippedBit) {
  const std::string frame = SealFrame(std::string(300, 'x'), Codec::kLz4);
  for (size_t bit = 0; bit < 8 * frame.size(); ++bit) {
    std::string damaged = frame;
    damaged[bit / 8] = static_cast<char>(damaged[bit / 8] ^ (1 << (bit % 8)));
    std::string scratch;
    EXPECT_THAT(OpenFrame(damaged, scratch), Fails(StatusCode::kDataLoss, "checksum"));
  }
}

TEST(PackedBatch, AnyEdgesComeBack) {
  for (uint64_t seed = 1; seed <= 3; ++seed) {
    const EdgeBatch batch = BatchOf(World(seed).edges);
    EXPECT_EQ(EdgesOf(Must(UnpackBatch(PackBatch(batch)))), EdgesOf(batch));
  }
  const EdgeBatch extremes = BatchOf({{"a", kFirstTime, "", At(-90, -180)}, {"b", kEndOfTime - 1, "", At(90, 180)}});
  EXPECT_EQ(EdgesOf(Must(UnpackBatch(PackBatch(extremes)))), EdgesOf(extremes));
  EXPECT_EQ(Must(UnpackBatch(PackBatch({}))).size(), 0U);
}

TEST(PackedBatch, BytesWithARightChecksumAndWrongContentsDoNoHarm) {
  const std::vector<Edge> edges = World(1).edges;
  std::string scratch;
  const std::string frame = PackBatch(BatchOf(std::span(edges).first(100)));
  const std::string payload(Must(OpenFrame(frame, scratch)));
  Dice dice(1);
  int refused = 0;
  for (int round = 0; round < 5000; ++round) {
    std::string damaged = payload;
    for (size_t n = 1 + dice.Below(4); n > 0; --n) damaged[dice.Below(damaged.size())] = static_cast<char>(dice.Bits());
    const StatusOr<EdgeBatch> batch = UnpackBatch(SealFrame(damaged, Codec::kNone));
    refused += batch.ok() ? 0 : 1;
    ASSERT_TRUE(!batch.ok() || batch->objects.size() == batch->size());
  }
  EXPECT_GT(refused, 100);
}

// The worked example of docs/reference/formats.md.
TEST(PackedBatch, HasTheDocumentedBytes) {
  const std::string frame = PackBatch(BatchOf({{"7", kNewYear, "12"}, {"9", kNewYear + (3 * kSecond), "12"}}));
  EXPECT_EQ(
      fmt::format("{:02x}", fmt::join(std::vector<uint8_t>(frame.begin(), frame.end()), " ")),
      "01 00 19 02 04 01 02 08 00 01 02 00 c0 8d b7 01 80 a5 85 a3 4f 01 02 00 01 0d 00 00 e8 8a 72 19 1b 85 b6 c9");
}

TEST(CompactEdges, AnyRowsComeBackInAnyOrder) {
  Dice dice(1);
  const World world(1);
  for (int round = 0; round < 200; ++round) {
    const size_t begin = dice.Below(world.edges.size());
    const std::span edges =
        std::span(world.edges)
            .subspan(begin, 1 + dice.Below(std::min(dice.Pick<size_t>({3, 40, 1500}), world.edges.size() - begin)));
    const EdgeBatch batch = BatchOf(edges);
    std::vector<uint32_t> rows(1 + dice.Below(2 * edges.size()));
    for (uint32_t& row : rows) row = static_cast<uint32_t>(dice.Below(edges.size()));
    const RowRange range{.begin = dice.Below(rows.size()), .end = rows.size()};

    EdgeBatch actual = BatchOf({world.edges[0]});
    CompactEdges(batch).Gather(rows).AppendTo(range, /*properties=*/true, actual);
    EdgeBatch expected = BatchOf({world.edges[0]});
    expected.Append(batch.Gather(rows), range.begin, range.end);
    ASSERT_EQ(EdgesOf(actual), EdgesOf(expected)) << round;
  }
}

TEST(CompactEdges, APlateAtACameraTakesOneWord) {
  EdgeBatch batch;
  for (uint32_t i = 0; i < 10'000; ++i) {
    batch.Add({.object = fmt::format("{:c}B-{:05}", 'A' + (i % 26), i * 7), .time = kNewYear + (i * kSecond)});
    batch.sites.resize(batch.size());
    batch.sites.back() = SiteId{1 + (i % 2000)};
  }
  const CompactEdges compact(batch);
  EXPECT_LT(compact.RowBytes(), 9 * batch.size());
  const EdgeBatch back = compact.Rows({.end = batch.size()});
  EXPECT_EQ(std::tie(back.objects, back.times, back.sites), std::tie(batch.objects, batch.times, batch.sites));
}

TEST(Frame, ACodecThatSavedNothingIsTriedAgainSoon) {
  FrameSealer sealer(Codec::kLz4);
  const std::string dull(10'000, 'x');
  EXPECT_LT(sealer.Seal(dull).size(), 200U);
  EXPECT_GT(sealer.Seal("short").size(), 5U);
  size_t plain = 0;
  while (plain < 100 && sealer.Seal(dull).size() > dull.size()) ++plain;
  EXPECT_THAT(plain, testing::AllOf(testing::Gt(0), testing::Lt(20)));
}

}  // namespace
}  // namespace past::codec
