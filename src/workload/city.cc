#include "workload/city.h"

#include <algorithm>
#include <array>
#include <numeric>

namespace past::workload {
namespace {

constexpr uint64_t kCohorts = 64;
constexpr uint64_t kSlotsPerPart = uint64_t{1} << 18;
constexpr uint32_t kLargestDistrict = 15;
constexpr uint32_t kTourStops = 16;  // At most, each day.

// The grid's south-west corner. Near the equator a unit of longitude is as long as one of latitude, and even the
// largest grid ends before that has changed by a tenth.
constexpr Position kCorner{.lat = 1 * kUnitsPerDegree, .lon = 32 * kUnitsPerDegree};

// What a random number is for, so that no two uses share one.
enum class Purpose : uint8_t { kShuffle, kOuting, kHome, kTour, kCloning, kJitter, kFix };

// Two rounds of multiply and fold. The standard's distributions differ between libraries, and its engines have state.
constexpr uint64_t Mix(uint64_t x) {
  x = (x ^ (x >> 32)) * 0xD6E8FEB86659FD93;
  x = (x ^ (x >> 32)) * 0xD6E8FEB86659FD93;
  return x ^ (x >> 32);
}

constexpr uint64_t Draw(uint64_t seed, Purpose purpose, uint64_t a, uint64_t b = 0) {
  return Mix(Mix(seed + (b << 8) + static_cast<uint64_t>(purpose)) + a);
}

// A number in [0, limit), from the low 32 bits of `draw`.
constexpr uint32_t Below(uint64_t draw, uint64_t limit) {
  return static_cast<uint32_t>(((draw & 0xFFFFFFFF) * limit) >> 32);
}

Position Scatter(Position centre, uint64_t draw, int32_t reach) {
  const auto width = static_cast<uint64_t>(2 * int64_t{reach});
  return {.lat = centre.lat - reach + static_cast<int32_t>(Below(draw, width)),
          .lon = centre.lon - reach + static_cast<int32_t>(Below(draw >> 32, width))};
}

}  // namespace

// The nights are longer than the 7 hours within which edges are similar. A district's diagonal is 4.6 km for an hour's
// round, or 16 km for half an hour's.
City::Schedule City::ScheduleOf(WorkloadKind kind) {
  if (kind == WorkloadKind::kShop) {
    return {.opening = 8 * kHour,
            .round_length = kHour,
            .rounds_a_day = 14,
            .visits_a_day = 3,
            .district = 7,
            .spacing = 45'000};
  }
  return {.opening = 6 * kHour,
          .round_length = 30 * kMinute,
          .rounds_a_day = 32,
          .visits_a_day = 8,
          .district = kLargestDistrict,
          .spacing = 72'000};
}

City::City(const WorkloadOptions& options)
    : options_(options),
      schedule_(ScheduleOf(options.kind)),
      seed_(Mix(options.seed + 1)),
      carriers_(options.objects + options.clones),
      cohort_size_(2 * ((carriers_ + (2 * kCohorts) - 1) / (2 * kCohorts))),
      rounds_(uint64_t{options.days} * schedule_.rounds_a_day) {
  while ((columns_ + 1) * (columns_ + 1) <= options.locations) ++columns_;
  district_ = std::min(columns_, schedule_.district);
}

uint64_t City::part_count() const { return ((rounds_ * kCohorts * cohort_size_) + kSlotsPerPart - 1) / kSlotsPerPart; }

// A slot is one carrier's chance to be seen in one round. A turn is the slots of one cohort in one round.
std::vector<Visit> City::Part(uint64_t part) const {
  std::vector<Visit> visits;
  if (part >= part_count()) return visits;
  const uint64_t slots_a_round = kCohorts * cohort_size_;
  const uint64_t end = std::min((part + 1) * kSlotsPerPart, rounds_ * slots_a_round);
  const auto round_seconds = static_cast<uint64_t>(schedule_.round_length / kSecond);
  for (uint64_t slot = part * kSlotsPerPart; slot < end;) {
    const uint64_t turn = slot / cohort_size_;
    const uint64_t round = turn / kCohorts;
    const Micros round_start = options_.start + (static_cast<Micros>(round / schedule_.rounds_a_day) * kDay) +
                               schedule_.opening +
                               (static_cast<Micros>(round % schedule_.rounds_a_day) * schedule_.round_length);

    // A step that is coprime to the cohort's size visits each member once.
    const uint64_t shuffle = Draw(seed_, Purpose::kShuffle, turn);
    uint64_t step = Below(shuffle, cohort_size_);
    while (std::gcd(step, cohort_size_) != 1) ++step;
    uint64_t member = (Below(shuffle >> 32, cohort_size_) + (step * (slot % cohort_size_))) % cohort_size_;

    for (const uint64_t turn_end = std::min(end, (turn + 1) * cohort_size_); slot < turn_end; ++slot) {
      const uint64_t carrier = (2 * ((member / 2 * kCohorts) + (turn % kCohorts))) + (member % 2);
      member += step;
      if (member >= cohort_size_) member -= cohort_size_;
      if (const auto location = LocationOf(carrier, round)) {
        const uint64_t second = (slot - (round * slots_a_round)) * round_seconds / slots_a_round;
        visits.push_back({ObjectOf(carrier), *location, round_start + (static_cast<Micros>(second) * kSecond)});
      }
    }
  }
  return visits;
}

Position City::PositionOf(uint32_t location) const {
  const Position centre{.lat = kCorner.lat + (static_cast<int32_t>(location / columns_) * schedule_.spacing),
                        .lon = kCorner.lon + (static_cast<int32_t>(location % columns_) * schedule_.spacing)};
  return Scatter(centre, Draw(seed_, Purpose::kJitter, location), schedule_.spacing / 5);
}

Position City::FixOf(const Visit& visit) const {
  constexpr int32_t kReach = 1500;  // 17 m each way.
  return Scatter(PositionOf(visit.location),
                 Draw(seed_, Purpose::kFix, static_cast<uint64_t>(visit.time), visit.object), kReach);
}

uint32_t City::ObjectOf(uint64_t carrier) const {
  const uint64_t companions = uint64_t{2} * options_.companions;
  if (carrier < companions) return static_cast<uint32_t>(carrier);
  const uint64_t clone = (carrier - companions) / 2;
  return static_cast<uint32_t>(clone < options_.clones ? companions + clone : carrier - options_.clones);
}

bool City::IsOut(uint64_t draw) const { return Below(draw, schedule_.rounds_a_day) < schedule_.visits_a_day; }

inline std::optional<uint32_t> City::LocationOf(uint64_t carrier, uint64_t round) const {
  if (carrier / 2 < options_.companions) return TourStop(carrier / 2, round);
  if (carrier / 2 < options_.companions + options_.clones) return CloneLocationOf(carrier, round);
  const uint64_t draw = Draw(seed_, Purpose::kOuting, carrier, round);
  if (carrier >= carriers_ || !IsOut(draw)) return std::nullopt;
  return RandomLocation(carrier, draw);
}

// The copy first appears half the grid away from the original, in the same minute: over 3 km, even on the smallest
// grid. After that it moves independently.
std::optional<uint32_t> City::CloneLocationOf(uint64_t carrier, uint64_t round) const {
  const bool copy = carrier % 2 == 1;
  const uint64_t first_round = Below(Draw(seed_, Purpose::kCloning, carrier / 2), rounds_);
  if (round != first_round) {
    const uint64_t draw = Draw(seed_, Purpose::kOuting, carrier, round);
    if ((copy && round < first_round) || !IsOut(draw)) return std::nullopt;
    return RandomLocation(carrier, draw);
  }
  const uint64_t original = carrier - (carrier % 2);
  const uint32_t there = RandomLocation(original, Draw(seed_, Purpose::kOuting, original, round));
  if (!copy) return there;
  const uint32_t rows = options_.locations / columns_;
  return (((there / columns_) + (rows / 2)) % rows * columns_) + ((there + (columns_ / 2)) % columns_);
}

// Companions make 14 or 16 stops a day, all different. A stranger's edge is then similar to one of them at most, and
// strangers are out far less often, so none comes near the pair's count.
std::optional<uint32_t> City::TourStop(uint64_t pair, uint64_t round) const {
  const uint32_t every = (schedule_.rounds_a_day + kTourStops - 1) / kTourStops;
  if (round % every != 0) return std::nullopt;
  const uint64_t stop = round % schedule_.rounds_a_day / every;
  const uint64_t first_round = round - (round % schedule_.rounds_a_day);

  // The first steps of the day's shuffle of the district.
  std::array<uint8_t, size_t{kLargestDistrict} * kLargestDistrict> cells{};
  std::iota(cells.begin(), cells.end(), uint8_t{0});
  for (uint64_t i = 0; i <= stop; ++i) {
    const uint64_t draw = Draw(seed_, Purpose::kTour, pair, first_round + i);
    std::swap(cells[i], cells[i + Below(draw, (uint64_t{district_} * district_) - i)]);
  }
  return InDistrict(2 * pair, options_.locations / columns_, cells[stop]);
}

// A location in the carrier's district. Taking the lesser of two draws makes some locations more popular.
uint32_t City::RandomLocation(uint64_t carrier, uint64_t draw) const {
  const uint64_t choice = Mix(draw);
  const uint32_t cells = district_ * district_;
  const uint32_t cell = std::min(Below(choice, cells), Below(choice >> 32, cells));
  const uint32_t location = InDistrict(carrier, (options_.locations + columns_ - 1) / columns_, cell);
  return location < options_.locations ? location : location - columns_;  // The last row may be short.
}

uint32_t City::InDistrict(uint64_t owner, uint32_t rows, uint32_t cell) const {
  const uint64_t home = Draw(seed_, Purpose::kHome, owner);
  const uint32_t row = Below(home, rows - district_ + 1) + (cell / district_);
  const uint32_t column = Below(home >> 32, columns_ - district_ + 1) + (cell % district_);
  return (row * columns_) + column;
}

}  // namespace past::workload
