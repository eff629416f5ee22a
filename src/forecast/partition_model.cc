#include "forecast/partition_model.h"

#include <utility>

#include "forecast/coding.h"
#include "forecast/features.h"
#include "forecast/job.h"

namespace past::forecast {

std::string PartitionModel::Encode() const {
  std::string out;
  PutGrid(out, grid);
  PutFixed(out, calendar.shift_hours);
  PutFixed(out, predictor);
  PutIds(out, members);
  PutIds(out, overlap);
  PutVarint(out, sensors.size());
  for (const Sensor& sensor : sensors) {
    PutVarint(out, sensor.id);
    PutIds(out, sensor.neighbours);
  }
  PutFloats(out, blend);
  PutFloats(out, weights);
  return SealContent(Content::kPartition, out);
}

StatusOr<PartitionModel> PartitionModel::Decode(std::string_view bytes) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view body, OpenContent(Content::kPartition, bytes, scratch));
  ByteReader in(body);
  PartitionModel model;
  model.grid = ReadGrid(in);
  model.calendar.shift_hours = in.Fixed<uint8_t>();
  model.predictor = in.Fixed<Predictor>();
  model.members = ReadIds(in);
  model.overlap = ReadIds(in);
  for (size_t left = ReadCount(in); left > 0 && in.ok(); --left) {
    model.sensors.push_back({.id = in.Varint(), .neighbours = ReadIds(in)});
    in.Require(model.sensors.back().neighbours.size() <= kNeighbourCount);
  }
  model.blend = ReadFloats(in);
  model.weights = ReadFloats(in);

  in.Require(model.predictor <= Predictor::kJointNetwork && !model.members.empty());
  in.Require(model.calendar.shift_hours < kHoursInWeek && model.blend.size() == model.grid.lead_count());
  for (const float weight : model.blend) in.Require(weight >= 0 && weight <= 1);
  std::vector<SegmentId> rows = model.members;
  rows.insert(rows.end(), model.overlap.begin(), model.overlap.end());
  in.Require(model.predictor != Predictor::kJointNetwork || rows.size() <= kMaxJointRows);
  in.Require(AreDistinct(std::move(rows)));
  const bool has_network = in.ok() && model.predictor >= Predictor::kSharedNetwork;
  in.Require(model.weights.size() == (has_network ? learn::SequenceNetwork(model.Shape()).weight_count() : 0));
  if (!in.ok() || !in.done()) return Corrupt("a partition of the forecast model is damaged");
  return model;
}

learn::SequenceShape PartitionModel::Shape() const {
  if (predictor != Predictor::kJointNetwork) return SharedShape(grid);
  return JointShape(grid, members.size() + overlap.size(), members.size());
}

std::string EncodeModel(const std::vector<PartitionModel>& partitions) {
  std::string out;
  PutVarint(out, partitions.size());
  for (const PartitionModel& partition : partitions) PutString(out, partition.Encode());
  return SealContent(Content::kModel, out);
}

StatusOr<std::vector<PartitionModel>> DecodeModel(std::string_view bytes) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view body, OpenContent(Content::kModel, bytes, scratch));
  ByteReader in(body);
  std::vector<PartitionModel> partitions;
  for (size_t left = ReadCount(in); left > 0 && in.ok(); --left) {
    PAST_ASSIGN_OR_RETURN(PartitionModel partition, PartitionModel::Decode(in.String()));
    partitions.push_back(std::move(partition));
    in.Require(partitions.back().grid == partitions.front().grid);
  }
  if (!in.ok() || !in.done() || partitions.empty()) return Corrupt("the forecast model is damaged");
  return partitions;
}

}  // namespace past::forecast
