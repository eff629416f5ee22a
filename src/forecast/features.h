// The inputs and outputs of the two kinds of network. Stored weights mean nothing under other features, so a change
// here or in the baselines needs a new kFormatVersion.
#pragma once

#include <cstddef>
#include <cstdint>

#include "forecast/baselines.h"
#include "forecast/history.h"
#include "learn/sequence_network.h"

namespace past::forecast {

// The shared network sees one segment at a time, and predicts its change.
learn::SequenceShape SharedShape(const TimeGrid& grid);

// Writes the inputs of one example, for which baselines.last is known.
void FillSharedInputs(const History& history, const Target& target, int64_t origin, const Distortion& distortion,
                      const Baselines& baselines, size_t example, learn::SequenceBatch& batch);

float SharedOutputFor(const Baselines& baselines, float speed_kmh);
float SpeedFromShared(const Baselines& baselines, float output);

// The thesis's network has an input for each row of the history, and predicts the speeds of the first `members` rows.
// The outputs are the leads of the first member, then those of the second, and so on.
learn::SequenceShape JointShape(const TimeGrid& grid, size_t rows, size_t members);

void FillJointInputs(const History& history, int64_t origin, size_t example, learn::SequenceBatch& batch);

float JointOutputFor(float scale, float speed_kmh);
float SpeedFromJoint(float scale, float output);

}  // namespace past::forecast
