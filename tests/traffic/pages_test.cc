// Windows: their bytes, and what their pages save.
#include <numeric>

#include <absl/strings/escaping.h>

#include "base/radix_sort.h"
#include "codec/frame.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "traffic/editing/bisection.h"
#include "traffic/storage/page_cut.h"
#include "traffic/storage/window.h"

namespace past::traffic {
namespace {

struct Town {
  size_t places = 0;
  std::vector<query::LinkEnds> links;
};

constexpr Units kDerived{.interval = 5 * kMinute};

// Streets both ways between the neighbours in a square, whose places are numbered out of order.
Town Grid(uint32_t side) {
  Town town{.places = size_t{side} * side};
  const auto place = [&](uint32_t at) { return at * 7919 % (side * side); };
  for (uint32_t at = 0; at < side * side; ++at) {
    for (const uint32_t next : {at % side + 1 < side ? at + 1 : ~0U, at + side}) {
      if (next < side * side) town.links.insert(town.links.end(), {{place(at), place(next)}, {place(next), place(at)}});
    }
  }
  return town;
}

std::vector<uint32_t> Parts(const Town& town, size_t parts) {
  return Must(PartitionPlaces(town.places, town.links, parts, StopSignal()));
}

std::string Encode(const Readings& readings, const Town& town, WindowEntry& entry) {
  const std::vector<uint32_t> ranks = Must(RankPlaces(town.places, town.links, StopSignal()));
  Column<uint64_t> sources;
  for (const query::LinkEnds link : town.links) sources.push_back(ranks[link.from]);
  std::vector<uint32_t> turns(sources.size());
  for (uint32_t turn = 0; const uint32_t link : SortedOrder(sources)) turns[link] = turn++;
  return EncodeWindow(readings, kDerived, {town.links, turns}, entry);
}

using Tuples = std::set<std::tuple<size_t, uint32_t, uint32_t, uint64_t, uint64_t, std::multiset<uint64_t>>>;

void AddTuples(const Readings& readings, Tuples& all) {
  readings.ForEach(kDerived, [&](const Reading& one, size_t step, std::span<const uint64_t> travels) {
    all.emplace(step, one.link, one.hops, one.travel_us, one.length_mm, std::multiset(travels.begin(), travels.end()));
  });
}

TEST(Bisection, PartsAreLevelAndCutFewLinksAndAreTheSameEachTime) {
  const Town town = Grid(20);
  const std::vector<uint32_t> parts = Parts(town, 5);
  for (uint32_t part = 0; part < 5; ++part) EXPECT_NEAR(static_cast<double>(std::ranges::count(parts, part)), 80, 12);
  const auto is_cut = [&](query::LinkEnds link) { return parts[link.from] != parts[link.to]; };
  EXPECT_LT(std::ranges::count_if(town.links, is_cut), town.links.size() / 10);
  EXPECT_EQ(Parts(town, 5), parts);
  EXPECT_THAT(Parts({.places = 3}, 9), testing::ElementsAre(0, 1, 2));
  EXPECT_THAT(Parts({}, 2), testing::IsEmpty());
}

TEST(Window, GivesBackEveryReadingFromThePageThatItNames) {
  Town town = Grid(6);
  // More links from one place than a page holds.
  for (uint32_t spoke = 0; spoke < 1500; ++spoke) town.links.push_back({0, static_cast<uint32_t>(town.places++)});
  Dice dice(1);
  Readings readings;
  for (size_t step = 64; step-- > 0;) {
    for (uint32_t link = 0; link < town.links.size() && step % 9 != 4; ++link) {
      if (step != 7 && !dice.OneIn(link < 120 ? 2 : 40)) continue;
      std::vector<uint64_t> travels(dice.Pick<size_t>({1, 2, 30}));
      for (uint64_t& travel : travels) travel = dice.Pick<uint64_t>({0, kMinute, dice.Below(kLongestTravel)});
      const Reading reading{link, static_cast<uint32_t>(travels.size()), std::reduce(travels.begin(), travels.end()),
                            dice.Pick<uint64_t>({0, 800'000, dice.Bits()})};
      readings.Add(reading, step, std::span(travels).first(kDerived.TravelsOf(reading)));
    }
  }
  WindowEntry entry;
  const std::string bytes = Encode(readings, town, entry);
  const auto window = Must(Window::Open({bytes}, entry, kDerived, town.links));
  EXPECT_EQ(entry.rows, readings.size());
  EXPECT_EQ(entry.filled & 0xFFFF, 0xDFEF);

  Tuples read;
  for (size_t number = 0; number < entry.pages; ++number) {
    Readings page;
    ASSERT_OK(window->ReadPage(number, /*with_travels=*/true, page));
    EXPECT_LE(page.size(), kPageRows);
    AddTuples(page, read);
    for (size_t i = 0; i < page.size(); ++i) {
      ASSERT_EQ(window->PageOf(page.rows[i].link, page.steps[i]), number);
      ASSERT_EQ(window->Find(page, page.rows[i].link, page.steps[i]), &page.rows[i]);
    }
  }
  Tuples written;
  AddTuples(readings, written);
  EXPECT_TRUE(read == written);
  for (const size_t size : {size_t{0}, size_t{9}, bytes.size() - 1}) {
    EXPECT_THAT(Window::Open({std::string_view(bytes).substr(0, size)}, entry, kDerived, town.links),
                Fails(StatusCode::kDataLoss, ""));
  }
}

TEST(Window, PagesAreLongInTimeWhereVehiclesAreSlowAndWideWhereTheyAreQuick) {
  const Town town = Grid(24);
  const auto intervals_on_a_page = [&](Micros travel) {
    Readings readings;
    for (size_t step = 0; step < 64; ++step) {
      for (uint32_t link = 0; link < town.links.size(); ++link)
        readings.Add({link, 1, static_cast<uint64_t>(travel), 1}, step, {});
    }
    WindowEntry entry;
    const std::string bytes = Encode(readings, town, entry);
    EXPECT_GT(entry.unsplit, entry.rows * 6 / 10);
    EXPECT_LT(entry.pages, entry.rows / kPageRows * 3 / 2);
    const auto window = Must(Window::Open({bytes}, entry, kDerived, town.links));
    std::set<size_t> pages;
    for (size_t step = 0; step < 64; ++step) pages.insert(window->PageOf(1000, step).value());
    return 64 / pages.size();
  };
  EXPECT_GE(intervals_on_a_page(5 * kMinute), 6);
  EXPECT_LE(intervals_on_a_page(10 * kSecond), 2);
}

// As in docs/reference/formats.md.
TEST(Window, HasTheBytesOfTheExample) {
  Readings readings;
  readings.Add({.link = 0, .hops = 2, .travel_us = 120 * kSecond, .length_mm = 1'000'000}, 0,
               std::array<uint64_t, 2>{70 * kSecond, 50 * kSecond});
  readings.Add({.link = 0, .hops = 1, .travel_us = 90 * kSecond, .length_mm = 500'000}, 3, {});
  WindowEntry entry;
  const std::string file = Encode(readings, {.places = 2, .links = {{0, 1}}}, entry);
  ByteReader in(file);
  const auto payload = [](std::string_view frame) {
    std::string scratch;
    return absl::BytesToHexString(std::string(Must(codec::OpenFrame(frame, scratch))));
  };
  EXPECT_EQ(payload(in.String()), "01000100000001a0c21e00010001004029");
  EXPECT_EQ(payload(in.rest()), "0200010002080001010101008087a70e030101000100000080dac4090100");
}

}  // namespace
}  // namespace past::traffic
