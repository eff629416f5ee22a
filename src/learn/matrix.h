// Matrices of floats, stored row after row, and their products.
#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <span>

namespace past::learn {

// A matrix in someone else's memory.
template <typename T>
struct MatrixSpan {
  T* data = nullptr;
  size_t rows = 0;
  size_t columns = 0;

  std::span<T> values() const { return {data, rows * columns}; }
  std::span<T> Row(size_t row) const { return {data + row * columns, columns}; }
  MatrixSpan Rows(size_t first, size_t count) const { return {data + first * columns, count, columns}; }
  operator MatrixSpan<const T>() const { return {data, rows, columns}; }  // NOLINT(google-explicit-constructor)
};

using MatrixView = MatrixSpan<const float>;
using MutableMatrixView = MatrixSpan<float>;

// Owns its values, which begin on a cache line.
class Matrix {
 public:
  // Makes it a matrix of zeros of this shape. Allocates only to grow.
  MutableMatrixView Reset(size_t rows, size_t columns);

  MatrixView view() const { return view_; }
  MutableMatrixView mutable_view() { return view_; }

 private:
  static constexpr std::align_val_t kAlignment{64};
  struct Free {
    void operator()(float* values) const { operator delete(values, kAlignment); }
  };

  std::unique_ptr<float, Free> values_;
  size_t capacity_ = 0;
  MutableMatrixView view_;
};

// The shapes must agree, and `sum` must not overlap a factor. Each value is summed in one fixed order.
void AddProduct(MatrixView a, MatrixView b, MutableMatrixView sum);            // sum += a b
void AddTransposedProduct(MatrixView a, MatrixView b, MutableMatrixView sum);  // sum += aᵀ b
void AddColumnSums(MatrixView a, std::span<float> sum);

void Transpose(MatrixView a, Matrix& transposed);

// sum += addend, value by value.
void Add(std::span<const float> addend, std::span<float> sum);

}  // namespace past::learn
