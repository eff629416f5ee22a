// Eigen's views of our memory. For the sources of this folder only, less kernels.cc: all code that uses Eigen must be
// compiled for the same instruction set, or the linker could keep a copy of a function that the processor cannot run.
#pragma once

#include <span>

#include <Eigen/Core>

#include "learn/matrix.h"

namespace past::learn {

using RowMajorMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

inline Eigen::Map<Eigen::ArrayXf> AsArray(std::span<float> values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}
inline Eigen::Map<const Eigen::ArrayXf> AsArray(std::span<const float> values) {
  return {values.data(), static_cast<Eigen::Index>(values.size())};
}
inline Eigen::Map<RowMajorMatrix> AsMatrix(MutableMatrixView a) {
  return {a.data, static_cast<Eigen::Index>(a.rows), static_cast<Eigen::Index>(a.columns)};
}
inline Eigen::Map<const RowMajorMatrix> AsMatrix(MatrixView a) {
  return {a.data, static_cast<Eigen::Index>(a.rows), static_cast<Eigen::Index>(a.columns)};
}

}  // namespace past::learn
