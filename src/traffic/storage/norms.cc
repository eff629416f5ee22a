#include "traffic/storage/norms.h"

#include "traffic/storage/link_values.h"
#include "traffic/storage/quantile_band.h"

namespace past::traffic {
namespace {

constexpr double QuantileOf(Norm norm) { return norm == Norm::kFreeFlow ? kFreeFlowQuantile : 0.5; }

// What a reading adds to a norm, if anything.
std::optional<uint64_t> SampleOf(Norm norm, const Units& units, const Reading& reading) {
  constexpr uint64_t kGreatest = kLongestTravel;
  if (norm == Norm::kTravel) return std::min(kGreatest, static_cast<uint64_t>(units.TravelOf(reading)));
  if (norm == Norm::kLength) return std::min(kGreatest, reading.length_mm / units.SamplesIn(reading));
  const double speed_kmh = SpeedKmh(reading);
  if (std::isnan(speed_kmh)) return std::nullopt;
  return static_cast<uint64_t>(std::clamp((speed_kmh * 10) + 0.5, 1.0, 1e9));
}

// Calls take(index into `norms`, link, samples) for each link that has samples of a norm.
template <typename Take>
Status GatherSamples(std::span<const Norm> norms, const WindowScanner& scanner, size_t memory_bytes, Take take) {
  const auto links = static_cast<uint32_t>(scanner.links.size());
  if (links * norms.size() > LinkValues::kMostLinks)
    return Invalid("the traffic has too many links; load positions with --snap");
  const auto scan = [&](LinkValues& values) {
    return scanner.Scan({}, /*with_travels=*/false,
                        [&](const Reading& reading, int64_t /*interval*/, auto /*travels*/) {
                          for (uint32_t i = 0; i < norms.size(); ++i) {
                            if (const std::optional<uint64_t> sample = SampleOf(norms[i], scanner.units, reading))
                              values.Add((i * links) + reading.link, *sample);
                          }
                        });
  };
  uint64_t rows = 0;
  for (const auto& [number, window] : scanner.windows) rows += window.rows;
  return LinkValues::Gather(
      links * norms.size(), rows * norms.size(), memory_bytes, scan,
      [&](uint32_t both, std::span<uint64_t> values) { take(both / links, both % links, values); });
}

}  // namespace

StatusOr<std::vector<uint64_t>> ComputeNorm(Norm norm, const WindowScanner& scanner, size_t memory_bytes) {
  std::vector<uint64_t> norms(scanner.links.size());
  const auto take = [&](size_t /*index*/, uint32_t link, std::span<uint64_t> values) {
    const auto [first, second] = IndexesOf(QuantileOf(norm), values.size());
    const uint64_t lower = Select(values, first);
    norms[link] = second == first ? lower : (lower + std::ranges::min(values.subspan(second))) / 2;
  };
  PAST_RETURN_IF_ERROR(GatherSamples({&norm, 1}, scanner, memory_bytes, take));
  return norms;
}

Status ComputeNorms(std::span<const NormToStore> wanted, const WindowScanner& scanner, size_t memory_bytes) {
  if (wanted.empty()) return OkStatus();
  std::vector<Norm> norms;
  for (const NormToStore& each : wanted) {
    norms.push_back(each.norm);
    each.values.assign(scanner.links.size(), 0);
  }
  std::vector encoded(wanted.size(), std::vector<std::string>(scanner.links.size()));
  const auto take = [&](size_t index, uint32_t link, std::span<uint64_t> values) {
    QuantileBand band(QuantileOf(norms[index]));
    band.Assign(values);
    band.Encode(encoded[index][link]);
    wanted[index].values[link] = band.Value().value_or(0);
  };
  PAST_RETURN_IF_ERROR(GatherSamples(norms, scanner, memory_bytes, take));
  for (size_t i = 0; i < wanted.size(); ++i) {
    wanted[i].bands.clear();
    for (const std::string& bytes : encoded[i]) PutString(wanted[i].bands, bytes);
  }
  return OkStatus();
}

std::optional<std::vector<uint64_t>> UpdateNorm(Norm norm, const Units& units, size_t links,
                                                std::span<const ReadingChange> changes, std::string& bands) {
  std::vector<uint64_t> norms(links);
  const std::string old = std::exchange(bands, {});
  ByteReader in(old);
  QuantileBand band(QuantileOf(norm));
  std::string encoded;
  for (uint32_t link = 0; link < links; ++link) {
    const std::string_view bytes = in.done() ? "" : in.String();
    ByteReader own(bytes);
    bytes.empty() ? band.Assign({}) : band.Decode(own);
    const bool changes_it = !changes.empty() && changes[0].reading.link == link;
    for (; !changes.empty() && changes[0].reading.link == link; changes = changes.subspan(1)) {
      if (const std::optional<uint64_t> sample = SampleOf(norm, units, changes[0].reading))
        changes[0].added ? band.Add(*sample) : band.Remove(*sample);
    }
    const std::optional<uint64_t> value = band.Value();
    if (!value || !in.ok() || *value > kLongestTravel) return std::nullopt;
    norms[link] = *value;
    encoded.clear();
    if (changes_it) band.Encode(encoded);
    PutString(bands, changes_it ? encoded : bytes);
  }
  return norms;
}

}  // namespace past::traffic
