// Windows: their bytes, and what their pages save.
#include <absl/strings/escaping.h>

#include "codec/frame.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "traffic/bisection.h"
#include "traffic/page_cut.h"
#include "traffic/window.h"

namespace past::traffic {
namespace {

// Streets both ways between the neighbours in a square, whose places are numbered out of order.
SeriesIndex Grid(uint32_t side) {
  SeriesIndex index{.places = std::vector<Place>(size_t{side} * side)};
  const auto place = [&](uint32_t at) { return at * 7919 % (side * side); };
  for (uint32_t at = 0; at < side * side; ++at) {
    for (const uint32_t next : {at % side + 1 < side ? at + 1 : ~0U, at + side}) {
      if (next < side * side)
        index.links.insert(index.links.end(), {{{place(at), place(next)}}, {{place(next), place(at)}}});
    }
  }
  return index;
}

std::vector<query::LinkEnds> Ends(const SeriesIndex& index) {
  std::vector<query::LinkEnds> links(index.links.size());
  std::ranges::transform(index.links, links.begin(), &SeriesIndex::Link::ends);
  return links;
}

std::vector<uint32_t> Parts(const SeriesIndex& index, size_t parts) {
  return Must(PartitionPlaces(index.places.size(), Ends(index), parts, StopSignal()));
}

std::vector<uint32_t> Ranks(const SeriesIndex& index) {
  return Must(RankPlaces(index.places.size(), Ends(index), StopSignal()));
}

auto Tuples(const WindowReadings& readings) {
  std::set<std::tuple<size_t, uint32_t, uint32_t, uint64_t, uint64_t>> all;
  for (size_t step = 0; step < readings.size(); ++step) {
    for (const Reading& one : readings[step]) all.emplace(step, one.link, one.hops, one.travel_us, one.length_mm);
  }
  return all;
}

TEST(Bisection, PartsAreLevelAndCutFewLinksAndAreTheSameEachTime) {
  const SeriesIndex index = Grid(20);
  const std::vector<uint32_t> parts = Parts(index, 5);
  for (uint32_t part = 0; part < 5; ++part) EXPECT_NEAR(static_cast<double>(std::ranges::count(parts, part)), 80, 12);
  const auto is_cut = [&](const SeriesIndex::Link& link) { return parts[link.ends.from] != parts[link.ends.to]; };
  EXPECT_LT(std::ranges::count_if(index.links, is_cut), index.links.size() / 10);
  EXPECT_EQ(Parts(index, 5), parts);
  EXPECT_THAT(Parts({.places = std::vector<Place>(3)}, 9), testing::ElementsAre(0, 1, 2));
  EXPECT_THAT(Parts({}, 2), testing::IsEmpty());
}

TEST(Window, GivesBackEveryReadingFromThePageThatItNames) {
  SeriesIndex index = Grid(6);
  for (uint32_t spoke = 0; spoke < 1500; ++spoke) {  // More links from one place than a page holds.
    index.links.push_back({{0, static_cast<uint32_t>(index.places.size())}});
    index.places.emplace_back();
  }
  Dice dice(1);
  WindowReadings readings;
  for (size_t step = 0; step < readings.size(); ++step) {
    for (uint32_t link = 0; link < index.links.size() && step % 9 != 4; ++link) {
      if (step != 7 && !dice.OneIn(link < 120 ? 2 : 40)) continue;
      readings[step].push_back({link, dice.Pick<uint32_t>({1, 3, UINT32_MAX}), dice.Below(kLongestTravel),
                                dice.Pick<uint64_t>({0, 800'000, dice.Bits()})});
    }
  }
  SeriesIndex::Window entry;
  const std::string bytes = EncodeWindow(readings, index, Ranks(index), entry);
  const auto window = Must(Window::Open({bytes}, index));
  WindowReadings read;
  ASSERT_OK(window->Read({0, 10}, read));
  ASSERT_OK(window->Read({10, 64}, read));
  EXPECT_TRUE(Tuples(read) == Tuples(readings));
  EXPECT_EQ(entry.rows, Tuples(readings).size());
  EXPECT_EQ(entry.filled & 0xFFFF, 0xDFEF);

  size_t rows = 0;
  for (size_t number = 0; number < entry.pages; ++number) {
    Window::Page page;
    ASSERT_OK(window->ReadPage(number, page));
    EXPECT_LE(page.steps.size(), kPageRows);
    for (size_t i = 0; i < page.steps.size(); ++i, ++rows)
      ASSERT_EQ(window->PageOf(page.readings[i].link, page.steps[i]), number);
  }
  EXPECT_EQ(rows, entry.rows);
  for (const size_t size : {size_t{0}, size_t{9}, bytes.size() - 1})
    EXPECT_THAT(Window::Open({std::string_view(bytes).substr(0, size)}, index), Fails(StatusCode::kDataLoss, ""));
}

TEST(Window, PagesAreLongInTimeWhereVehiclesAreSlowAndWideWhereTheyAreQuick) {
  const SeriesIndex index = Grid(24);
  const auto intervals_on_a_page = [&](Micros travel) {
    WindowReadings readings;
    for (Column<Reading>& interval : readings) {
      for (uint32_t link = 0; link < index.links.size(); ++link)
        interval.push_back({link, 1, static_cast<uint64_t>(travel), 1});
    }
    SeriesIndex::Window entry;
    const std::string bytes = EncodeWindow(readings, index, Ranks(index), entry);
    EXPECT_GT(entry.unsplit, entry.rows * 6 / 10);
    EXPECT_LT(entry.pages, entry.rows / kPageRows * 3 / 2);
    const auto window = Must(Window::Open({bytes}, index));
    std::set<size_t> pages;
    for (size_t step = 0; step < 64; ++step) pages.insert(window->PageOf(1000, step).value());
    return 64 / pages.size();
  };
  EXPECT_GE(intervals_on_a_page(5 * kMinute), 6);
  EXPECT_LE(intervals_on_a_page(10 * kSecond), 2);
}

// As in docs/reference/formats.md.
TEST(Window, HasTheBytesOfTheExample) {
  WindowReadings readings;
  readings[0].push_back({.link = 0, .hops = 2, .travel_us = 120 * kSecond, .length_mm = 1'000'000});
  readings[3].push_back({.link = 0, .hops = 1, .travel_us = 90 * kSecond, .length_mm = 500'000});
  SeriesIndex::Window entry;
  const std::string file = EncodeWindow(readings, {.places = {{}, {}}, .links = {{{0, 1}}}}, {}, entry);
  ByteReader in(file);
  const auto payload = [](std::string_view frame) {
    std::string scratch;
    return absl::BytesToHexString(std::string(Must(codec::OpenFrame(frame, scratch))));
  };
  EXPECT_EQ(payload(in.String()), "01000100000001a0c21e00010001004022");
  EXPECT_EQ(payload(in.rest()), "0200010002080001010101008087a70e03010100010000");
}

}  // namespace
}  // namespace past::traffic
