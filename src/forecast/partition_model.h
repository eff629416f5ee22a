// What training learned about one partition, and its bytes. It holds no keys, positions or readings.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "forecast/calendar.h"
#include "forecast/predictor.h"
#include "forecast/series.h"
#include "forecast/time_grid.h"
#include "learn/sequence_network.h"

namespace past::forecast {

struct PartitionModel {
  struct Sensor {
    SegmentId id = 0;
    std::vector<SegmentId> neighbours;  // Best first.
  };

  std::string Encode() const;

  // DATA_LOSS if the bytes are damaged.
  static StatusOr<PartitionModel> Decode(std::string_view bytes);

  // Of the predictor's network, if it has one.
  learn::SequenceShape Shape() const;

  TimeGrid grid;
  Calendar calendar;
  Predictor predictor = Predictor::kLastValue;
  std::vector<SegmentId> members;
  std::vector<SegmentId> overlap;  // The other inputs of a joint network.
  std::vector<Sensor> sensors;     // Those whose neighbours were chosen by correlation.
  std::vector<float> blend;        // The profile's weight at each lead.
  std::vector<float> weights;
};

// A model is its partitions, of which there is at least one. They have one grid.
std::string EncodeModel(const std::vector<PartitionModel>& partitions);
StatusOr<std::vector<PartitionModel>> DecodeModel(std::string_view bytes);

}  // namespace past::forecast
