#include "forecast/correlation.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "learn/matrix.h"

namespace past::forecast {
namespace {

constexpr size_t kChangeSteps = 3;
constexpr size_t kMaxChanges = 2048;
constexpr size_t kTargetsAtOnce = 64;

// A column of unit length for each row of the history. A change is between the means of two runs of steps: that damps
// noise and bridges gaps, and unlike the speed itself it says little of the daily cycle, which all sensors share.
void ChangesOf(const History& history, learn::Matrix& matrix) {
  const size_t columns = history.steps().size();
  const size_t count = std::min(kMaxChanges, columns / kChangeSteps - 1);
  const learn::MutableMatrixView changes = matrix.Reset(count, history.rows());
  for (size_t row = 0; row < history.rows(); ++row) {
    float later = NAN;
    float squares = 0;
    for (size_t i = 0; i <= count; ++i) {
      float sum = 0;
      float known = 0;
      for (const float speed : history.Row(row).subspan(columns - (i + 1) * kChangeSteps, kChangeSteps)) {
        if (std::isnan(speed)) continue;
        sum += speed;
        ++known;
      }
      const float mean = known > 0 ? sum / known : NAN;
      const float change = std::exchange(later, mean) - mean;
      if (std::isnan(change)) continue;
      changes.Row(i - 1)[row] = change;
      squares += change * change;
    }
    if (squares == 0) continue;
    for (size_t i = 0; i < count; ++i) changes.Row(i)[row] /= std::sqrt(squares);
  }
}

void TakeBestCorrelated(std::span<const float> correlations, float threshold, Target& target) {
  std::vector<std::pair<float, uint32_t>> ranked;
  for (uint32_t row = 0; row < correlations.size(); ++row) {
    if (row != target.row && correlations[row] > threshold) ranked.emplace_back(-correlations[row], row);
  }
  if (ranked.empty()) return;
  std::ranges::sort(ranked);
  target.neighbours = kNoNeighbours;
  for (size_t i = 0; i < std::min(kNeighbourCount, ranked.size()); ++i) target.neighbours[i] = ranked[i].second;
}

}  // namespace

Status ChooseCorrelatedNeighbours(const History& history, std::span<Target> targets, const StopSignal& stop) {
  if (std::ranges::none_of(targets, &Target::is_sensor)) return OkStatus();
  learn::Matrix changes;
  ChangesOf(history, changes);
  const size_t count = changes.view().rows;
  const float by_chance = 2 / std::sqrt(static_cast<float>(count));
  learn::Matrix own;
  learn::Matrix correlations;
  for (size_t first = 0; first < targets.size(); first += kTargetsAtOnce) {
    PAST_RETURN_IF_ERROR(stop.Check());
    const std::span<Target> part = targets.subspan(first, std::min(kTargetsAtOnce, targets.size() - first));
    const learn::MutableMatrixView columns = own.Reset(count, part.size());
    for (size_t i = 0; i < count; ++i) {
      for (size_t j = 0; j < part.size(); ++j) columns.Row(i)[j] = changes.view().Row(i)[part[j].row];
    }
    learn::AddTransposedProduct(columns, changes.view(), correlations.Reset(part.size(), history.rows()));
    for (size_t j = 0; j < part.size(); ++j) {
      if (part[j].is_sensor) TakeBestCorrelated(correlations.view().Row(j), by_chance, part[j]);
    }
  }
  return OkStatus();
}

}  // namespace past::forecast
