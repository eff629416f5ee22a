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

}  // namespace

StatusOr<std::vector<uint64_t>> ComputeNorm(Norm norm, const WindowScanner& scanner, size_t memory_bytes,
                                            std::string* bands) {
  const size_t links = scanner.links.size();
  std::vector<uint64_t> norms(links);
  std::vector<std::string> encoded(bands ? links : 0);
  QuantileBand band(QuantileOf(norm));
  const auto scan = [&](LinkValues& values) {
    return scanner.Scan({}, /*with_travels=*/false,
                        [&](const Reading& reading, int64_t /*interval*/, auto /*travels*/) {
                          if (const std::optional<uint64_t> sample = SampleOf(norm, scanner.units, reading))
                            values.Add(reading.link, *sample);
                        });
  };
  const auto take = [&](uint32_t link, std::span<uint64_t> values) {
    if (bands) {
      std::ranges::sort(values);
      band.Assign(values);
      band.Encode(encoded[link]);
    }
    const auto [first, second] = IndexesOf(QuantileOf(norm), values.size());
    const uint64_t lower = bands ? values[first] : Select(values, first);
    norms[link] = second == first ? lower : (lower + std::ranges::min(values.subspan(second))) / 2;
  };
  uint64_t rows = 0;
  for (const auto& [number, window] : scanner.windows) rows += window.rows;
  PAST_RETURN_IF_ERROR(LinkValues::Gather(links, rows, memory_bytes, scan, take));
  if (!bands) return norms;
  bands->clear();
  for (const std::string& bytes : encoded) PutString(*bands, bytes);
  return norms;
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
