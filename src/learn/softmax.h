// Probabilities from scores, and the loss for classification.
#pragma once

#include <cstdint>
#include <span>

#include "learn/matrix.h"

namespace past::learn {

// Replaces each row by its softmax. No probability is 0.
void Softmax(MutableMatrixView scores);

// Turns the gradient of Softmax's `probabilities` into that of its scores.
void SoftmaxBackward(MatrixView probabilities, MutableMatrixView gradient);

// The mean of -log(probability of the row's label). Adds the gradient of the probabilities to `gradient`.
double CrossEntropy(MatrixView probabilities, std::span<const uint32_t> labels, MutableMatrixView gradient);

}  // namespace past::learn
