#include "learn/matrix.h"

#include <algorithm>

#include "learn/eigen_maps.h"
#include "learn/kernels.h"

namespace past::learn {

MutableMatrixView Matrix::Reset(size_t rows, size_t columns) {
  if (rows * columns > capacity_) {
    values_.reset(static_cast<float*>(operator new(rows * columns * sizeof(float), kAlignment)));
    capacity_ = rows * columns;
  }
  view_ = {values_.get(), rows, columns};
  std::ranges::fill(view_.values(), 0.0F);
  return view_;
}

void AddProduct(MatrixView a, MatrixView b, MutableMatrixView sum) { MultiplyAdd({a.data, a.columns, 1}, b, sum); }

void AddTransposedProduct(MatrixView a, MatrixView b, MutableMatrixView sum) {
  MultiplyAdd({a.data, 1, a.columns}, b, sum);
}

void AddColumnSums(MatrixView a, std::span<float> sum) {
  const float one = 1;
  MultiplyAdd({&one, 0, 0}, a, {sum.data(), 1, sum.size()});
}

void Transpose(MatrixView a, Matrix& transposed) {
  AsMatrix(transposed.Reset(a.columns, a.rows)) = AsMatrix(a).transpose();
}

void Add(std::span<const float> addend, std::span<float> sum) { AsArray(sum) += AsArray(addend); }

}  // namespace past::learn
