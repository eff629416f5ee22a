#include "codec/property_columns.h"

#include <cmath>

#include "codec/frame.h"
#include "codec/packed_batch.h"
#include "codec/property_sets.h"
#include "support/edges.h"
#include "support/matchers.h"

namespace past::codec {
namespace {

Properties SomeProperties(Dice& dice, size_t variety) {
  const auto small = static_cast<int64_t>(dice.Below(variety));
  Properties properties;
  if (!dice.OneIn(variety)) properties["amount"] = static_cast<double>(small - 3) / 100;
  if (dice.OneIn(2)) properties["kind"] = dice.Pick({"", "van", "vin", "a text of more than sixteen bytes"});
  if (variety > 2 && dice.OneIn(9))
    properties["odd"] =
        dice.Pick<PropertyValue>({INT64_MIN, INT64_MAX, -0.0, 1e300, 5e-324, M_PI, 90.0, int64_t{90}, "90"});
  return properties;
}

std::string Packed(const EdgeBatch& batch, Trend trend) {
  std::string bytes;
  PropertyColumns::Put(batch, {.end = batch.size()}, {.repeats = true, .trend = trend}, bytes);
  return bytes;
}

TEST(PropertyColumns, AnyRowsComeBackWithTheirVeryBytes) {
  Dice dice(1);
  for (int round = 0; round < 300; ++round) {
    std::vector<Edge> edges(dice.Pick<size_t>({1, 7, 300}));
    const auto variety = dice.Pick<size_t>({2, 1000});
    for (Edge& edge : edges) edge = {.object = "7", .properties = SomeProperties(dice, variety)};
    edges[0].properties["first"] = int64_t{1};
    const EdgeBatch batch = BatchOf(edges);
    const std::string bytes = Packed(batch, dice.Pick({Trend::kNone, Trend::kSmooth})) + std::string(8, '\0');
    ByteReader in(std::string_view(bytes).substr(0, bytes.size() - 8));
    const PropertyColumns columns = PropertyColumns::Parse(in, batch.size());
    ASSERT_TRUE(in.ok() && in.done());

    std::vector<uint32_t> rows;
    for (size_t row = dice.Below(edges.size()); row < edges.size(); row += 1 + dice.Below(3))
      rows.push_back(static_cast<uint32_t>(row));
    EdgeBatch out = BatchOf(std::vector<Edge>(rows.size() + 1, {.object = "7"}));
    ASSERT_TRUE(columns.ApplyTo(rows, out));
    EXPECT_EQ(out.PropertiesAt(0), Properties());
    for (size_t i = 0; i < rows.size(); ++i)
      ASSERT_EQ(EncodeProperties(out.PropertiesAt(i + 1)), EncodeProperties(edges[rows[i]].properties)) << round;
  }
}

TEST(PropertyColumns, PricesAndCodesTakeTheBitsThatTheyNeed) {
  Dice dice(1);
  std::vector<Edge> edges(2048);
  for (Edge& edge : edges) {
    edge = {.object = "7",
            .properties = {{"amount", static_cast<double>(dice.Below(60'000)) / 100},
                           {"currency", dice.Pick({"EUR", "CHF", "GBP"})},
                           {"mcc", dice.Pick<int64_t>({742, 5411, 5812, 7995})}}};
  }
  EXPECT_LT(Packed(BatchOf(edges), Trend::kNone).size() * 8, edges.size() * 21);
}

// The reader of a format 1 client, which knows only sets.
bool HasSets(const std::string& frame) {
  std::string scratch;
  ByteReader in(*OpenFrame(frame, scratch));
  PropertySets::Parse(in, CoreColumns::Parse(in).size());
  return in.ok() && in.done();
}

TEST(PackedBatch, HasColumnsForServersAndSetsForClients) {
  Dice dice(1);
  std::vector<Edge> edges(300);
  for (Edge& edge : edges) edge = {.object = "7", .location = "gate", .properties = SomeProperties(dice, 1000)};
  for (const Recipient recipient : {Recipient::kServer, Recipient::kClient}) {
    const std::string frame = PackBatch(BatchOf(edges), {.end = edges.size()}, recipient);
    EXPECT_EQ(HasSets(frame), recipient == Recipient::kClient);
    const StatusOr<EdgeBatch> back = UnpackBatch(frame);
    ASSERT_TRUE(back.ok());
    for (size_t row = 0; row < edges.size(); ++row) ASSERT_EQ(back->EdgeAt(row), edges[row]);
  }
}

TEST(PackedBatch, ManyRowsWithTwoSetsStaySmallEvenOnceTheyHaveTheirOwnCopies) {
  std::vector<Edge> edges(100'000, {.object = "7"});
  for (size_t row = 0; row < edges.size(); ++row) {
    for (int i = 1; i <= 8; ++i) edges[row].properties[std::to_string(i)] = row % 2 == 0 ? M_PI * i : -M_E / i;
  }
  const std::string frame = PackBatch(BatchOf(edges));
  EXPECT_LT(frame.size(), 100'000U);
  EXPECT_EQ(Must(UnpackBatch(frame)).PropertiesAt(99'999), edges.back().properties);
}

TEST(PackedBatch, RowsOfManyShapesThatShareALongTextAreCutIntoFramesThatCanBeRead) {
  Dice dice(1);
  EdgeBatch batch;
  const std::string note(5000, 'n');
  for (int row = 0; row < 65'536; ++row) {
    Properties properties{{"note", note}};
    while (properties.size() < 9) properties[std::to_string(dice.Below(40))] = int64_t{row};
    batch.Add({.object = "7", .properties = properties});
  }
  for (RowRange rows; rows.end < batch.size();) {
    rows = {.begin = rows.end, .end = FrameEnd(batch, {.begin = rows.end, .end = batch.size()})};
    ASSERT_LT(rows.size(), batch.size());
    EXPECT_EQ(Must(UnpackBatch(PackBatch(batch, rows))).PropertiesAt(rows.size() - 1),
              batch.PropertiesAt(rows.end - 1));
  }
}

TEST(PackedBatch, ManyRowsWithOneLargeSetComeBackInLittleMemory) {
  Properties wide;
  for (int64_t i = 0; i < 256; ++i) wide[std::to_string(i)] = i;
  const EdgeBatch batch = BatchOf({{.object = "7", .properties = wide}}).Gather(std::vector<uint32_t>(200'000));
  const StatusOr<EdgeBatch> back = UnpackBatch(PackBatch(batch));
  ASSERT_TRUE(back.ok());
  EXPECT_EQ(back->PropertiesAt(199'999), wide);
  EXPECT_LT(back->MemoryBytes(), size_t{8} << 20);
}

}  // namespace
}  // namespace past::codec
