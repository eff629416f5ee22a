#include "forecast/bound_model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/parallel.h"
#include "forecast/features.h"

namespace past::forecast {
namespace {

constexpr size_t kPredictionBatch = 64;

// A network's answer, kept where a travel time can be computed from it. The blend stands in if it is not a number.
float Plausible(float speed_kmh, const Baselines& baselines, std::span<const float> blend, size_t lead) {
  if (!std::isfinite(speed_kmh)) return baselines.Blend(blend, lead);
  return std::clamp(speed_kmh, std::min(baselines.last, 0.02F * baselines.scale),
                    2 * std::max(baselines.last, baselines.scale));
}

}  // namespace

// Segments of one partition that are read together.
class BoundModel::Chunk {
 public:
  Chunk(const BoundModel& bound, const PartitionModel& model, const Request& request)
      : bound_(bound), model_(model), request_(request), network_(model.Shape()), leads_(model.grid.lead_count()) {}

  // Takes positions of the request from the front, while their rows fit, and at least one. A joint network's members
  // go together, and apart from the segments that it does not know.
  void Take(std::span<const uint32_t>& positions, size_t max_rows) {
    joint_ = IsJointMember(positions.front());
    if (joint_) {
      for (const SegmentId id : model_.members) list_.Add(id);
      for (const SegmentId id : model_.overlap) list_.Add(id);
    }
    const bool with_neighbours = model_.predictor == Predictor::kSharedNetwork;
    size_t count = 0;
    do {
      const uint32_t segment = request_.segments[positions[count++]];
      targets_.push_back(
          list_.AddTarget(bound_.index(), segment, with_neighbours ? bound_.NeighboursOf(segment) : kNoNeighbours));
    } while (count < positions.size() && IsJointMember(positions[count]) == joint_ &&
             (joint_ || list_.ids().size() + 1 + kNeighbourCount <= max_rows));
    positions_ = positions.first(count);
    positions = positions.subspan(count);
  }

  Status Run(const Series& series, const std::vector<int64_t>& steps, const StopSignal& stop) const {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(const History history,
                          History::Read(series, model_.grid, request_.first_interval, list_.ids(), steps));
    const size_t size = joint_ ? targets_.size() : kPredictionBatch;
    return ParallelFor((targets_.size() + size - 1) / size, [&](size_t part) {
      return Predict(history, part * size, std::min(size, targets_.size() - part * size), stop);
    });
  }

 private:
  bool IsJointMember(uint32_t position) const {
    return model_.predictor == Predictor::kJointNetwork &&
           bound_.memberships_[request_.segments[position]].member != kNoSegment;
  }

  Status Predict(const History& history, size_t first, size_t count, const StopSignal& stop) const {
    const BaselineFinder finder(history, model_.calendar);
    const auto targets = std::span(targets_).subspan(first, count);
    std::vector<Baselines> baselines(count);
    std::vector<float> speeds(leads_);
    learn::SequenceBatch batch;
    learn::SequenceNetwork::Tape tape;
    for (int64_t origin = 0; origin < request_.origins; ++origin) {
      PAST_RETURN_IF_ERROR(stop.Check());
      for (size_t i = 0; i < count; ++i) finder.Find(targets[i], origin, {}, baselines[i]);
      learn::MatrixView outputs;
      if (joint_) {
        batch.Reset(network_.shape(), 1);
        FillJointInputs(history, origin, 0, batch);
        outputs = {network_.Forward(model_.weights, batch, tape).data, model_.members.size(), leads_};
      } else if (model_.predictor == Predictor::kSharedNetwork) {
        batch.Reset(network_.shape(), count);
        for (size_t i = 0; i < count; ++i) FillSharedInputs(history, targets[i], origin, {}, baselines[i], i, batch);
        outputs = network_.Forward(model_.weights, batch, tape);
      }
      for (size_t i = 0; i < count; ++i) {
        const uint32_t row = targets[i].row;
        SpeedsOf(baselines[i], outputs.Row(joint_ ? row : i), speeds);
        std::span<const float> truth;
        if (request_.with_truth) truth = history.Row(row).subspan(history.ColumnOf(origin), leads_);
        request_.visit({positions_[first + i], origin, baselines[i], speeds, truth});
      }
    }
    return OkStatus();
  }

  // `outputs` is empty without a network.
  void SpeedsOf(const Baselines& baselines, std::span<const float> outputs, std::span<float> speeds) const {
    for (size_t lead = 0; lead < leads_; ++lead) {
      if (model_.predictor == Predictor::kLastValue || std::isnan(baselines.last)) {
        speeds[lead] = baselines.last;
      } else if (outputs.empty()) {
        speeds[lead] = baselines.Blend(model_.blend, lead);
      } else {
        const float speed =
            joint_ ? SpeedFromJoint(baselines.scale, outputs[lead]) : SpeedFromShared(baselines, outputs[lead]);
        speeds[lead] = Plausible(speed, baselines, model_.blend, lead);
      }
    }
  }

  const BoundModel& bound_;
  const PartitionModel& model_;
  const Request& request_;
  learn::SequenceNetwork network_;
  size_t leads_;
  bool joint_ = false;
  ReadList list_;
  std::span<const uint32_t> positions_;
  std::vector<Target> targets_;
};

StatusOr<std::unique_ptr<const BoundModel>> BoundModel::Create(std::string_view model,
                                                               std::span<const Segment> segments) {
  auto bound = std::make_unique<BoundModel>();
  PAST_ASSIGN_OR_RETURN(bound->partitions_, DecodeModel(model));
  PAST_ASSIGN_OR_RETURN(bound->index_, SegmentIndex::Create(segments));
  const std::vector<PartitionModel>& partitions = bound->partitions_;
  const SegmentIndex& index = *bound->index_;
  const auto largest = std::ranges::max_element(partitions, {}, [](const auto& p) { return p.members.size(); });
  bound->memberships_.assign(segments.size(), {.partition = static_cast<uint32_t>(largest - partitions.begin())});
  for (uint32_t partition = 0; partition < partitions.size(); ++partition) {
    const std::vector<SegmentId>& members = partitions[partition].members;
    for (uint32_t member = 0; member < members.size(); ++member) {
      const uint32_t segment = index.Find(members[member]);
      if (segment != kNoSegment) bound->memberships_[segment] = {partition, member};
    }
    for (const PartitionModel::Sensor& sensor : partitions[partition].sensors) {
      Neighbours neighbours = kNoNeighbours;
      size_t count = 0;
      for (const SegmentId id : sensor.neighbours) {
        if (const uint32_t other = index.Find(id); other != kNoSegment) neighbours[count++] = other;
      }
      if (count > 0) bound->learned_neighbours_[index.Find(sensor.id)] = neighbours;
    }
  }
  return bound;
}

Neighbours BoundModel::NeighboursOf(uint32_t segment) const {
  const auto learned = learned_neighbours_.find(segment);
  return learned != learned_neighbours_.end() ? learned->second : index_->NeighboursOf(segment);
}

Status BoundModel::Run(const Series& series, const Request& request, const StopSignal& stop) const {
  const std::vector<int64_t> steps = StepsToForecast(grid(), request.origins, request.with_truth);
  const size_t max_rows = MaxReadings(series) / (steps.size() * static_cast<size_t>(grid().stride));
  std::vector<std::vector<uint32_t>> by_partition(partitions_.size());
  for (uint32_t i = 0; i < request.segments.size(); ++i) {
    by_partition[memberships_[request.segments[i]].partition].push_back(i);
  }
  for (size_t partition = 0; partition < partitions_.size(); ++partition) {
    // Segments that lie together share neighbours, which are then read once.
    std::vector<std::pair<uint64_t, uint32_t>> keyed;
    for (const uint32_t position : by_partition[partition]) {
      const uint32_t segment = request.segments[position];
      const uint64_t unknown = memberships_[segment].member == kNoSegment ? 1 : 0;
      keyed.emplace_back(unknown << 63 | CurveKey(index_->segments()[segment].to_position) >> 1, position);
    }
    std::ranges::sort(keyed);
    std::ranges::transform(keyed, by_partition[partition].begin(), [](const auto& entry) { return entry.second; });
    for (std::span<const uint32_t> left = by_partition[partition]; !left.empty();) {
      Chunk chunk(*this, partitions_[partition], request);
      chunk.Take(left, max_rows);
      PAST_RETURN_IF_ERROR(chunk.Run(series, steps, stop));
    }
  }
  return OkStatus();
}

}  // namespace past::forecast
