#include "learn/kernels.h"

#include <algorithm>

// Highway compiles this file once for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learn/kernels.cc"
#include <hwy/foreach_target.h>  // NOLINT(misc-header-include-cycle)
// These must follow it.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace past::learn::HWY_NAMESPACE {  // NOLINT(readability-identifier-naming): Highway's name.
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::CappedTag<float, 16>;
using Narrow = hn::CappedTag<float, 4>;
using Single = hn::CappedTag<float, 1>;

// Vectors cannot be members or array elements on every processor, so a tile's sums are named one by one.
template <bool kPair, typename Tag, typename Vector>
HWY_INLINE void LoadPair(Tag tag, const float* at, Vector& left, Vector& right) {
  left = hn::LoadU(tag, at);
  if constexpr (kPair) right = hn::LoadU(tag, at + hn::Lanes(tag));
}

template <bool kPair, typename Tag, typename Vector>
HWY_INLINE void StorePair(Tag tag, Vector left, Vector right, float* at) {
  hn::StoreU(left, tag, at);
  if constexpr (kPair) hn::StoreU(right, tag, at + hn::Lanes(tag));
}

template <bool kPair, typename Tag, typename Vector>
HWY_INLINE void AddScaledPair(Tag tag, float factor, Vector left, Vector right, Vector& left_sum, Vector& right_sum) {
  left_sum = hn::MulAdd(hn::Set(tag, factor), left, left_sum);
  if constexpr (kPair) right_sum = hn::MulAdd(hn::Set(tag, factor), right, right_sum);
}

// Computes a strip of `sum` that starts at `column` and is one vector wide, or two with kPair.
template <bool kPair, typename Tag>
HWY_INLINE void MultiplyStrip(Tag tag, StridedMatrix a, MatrixView b, MutableMatrixView sum, size_t column) {
  const size_t width = sum.columns;
  auto left = hn::Zero(tag);
  auto right = left;
  auto left0 = left, left1 = left, left2 = left, left3 = left;      // NOLINT(readability-isolate-declaration)
  auto right0 = left, right1 = left, right2 = left, right3 = left;  // NOLINT(readability-isolate-declaration)
  size_t row = 0;
  for (; row + 4 <= sum.rows; row += 4) {
    float* out = sum.data + row * width + column;
    LoadPair<kPair>(tag, out, left0, right0);
    LoadPair<kPair>(tag, out + width, left1, right1);
    LoadPair<kPair>(tag, out + 2 * width, left2, right2);
    LoadPair<kPair>(tag, out + 3 * width, left3, right3);
    for (size_t k = 0; k < b.rows; ++k) {
      const float* factors = a.data + row * a.row_stride + k * a.column_stride;
      LoadPair<kPair>(tag, b.data + k * width + column, left, right);
      AddScaledPair<kPair>(tag, factors[0], left, right, left0, right0);
      AddScaledPair<kPair>(tag, factors[a.row_stride], left, right, left1, right1);
      AddScaledPair<kPair>(tag, factors[2 * a.row_stride], left, right, left2, right2);
      AddScaledPair<kPair>(tag, factors[3 * a.row_stride], left, right, left3, right3);
    }
    StorePair<kPair>(tag, left0, right0, out);
    StorePair<kPair>(tag, left1, right1, out + width);
    StorePair<kPair>(tag, left2, right2, out + 2 * width);
    StorePair<kPair>(tag, left3, right3, out + 3 * width);
  }
  for (; row < sum.rows; ++row) {
    float* out = sum.data + row * width + column;
    LoadPair<kPair>(tag, out, left0, right0);
    for (size_t k = 0; k < b.rows; ++k) {
      LoadPair<kPair>(tag, b.data + k * width + column, left, right);
      AddScaledPair<kPair>(tag, a.data[row * a.row_stride + k * a.column_stride], left, right, left0, right0);
    }
    StorePair<kPair>(tag, left0, right0, out);
  }
}

// Computes as many strips as fit from `column` on, and returns the column after them.
template <bool kPair, typename Tag>
HWY_INLINE size_t MultiplyStrips(Tag tag, StridedMatrix a, MatrixView b, MutableMatrixView sum, size_t column) {
  const size_t width = hn::Lanes(tag) * (kPair ? 2 : 1);
  for (; column + width <= sum.columns; column += width) MultiplyStrip<kPair>(tag, a, b, sum, column);
  return column;
}

void MultiplyAddHere(StridedMatrix a, MatrixView b, MutableMatrixView sum) {
  constexpr size_t kDepth = 64;  // So that a strip of `b` stays in the first cache.
  for (size_t first = 0; first < b.rows; first += kDepth) {
    const StridedMatrix a_part{a.data + first * a.column_stride, a.row_stride, a.column_stride};
    const MatrixView b_part = b.Rows(first, std::min(kDepth, b.rows - first));
    size_t column = MultiplyStrips<true>(Wide(), a_part, b_part, sum, 0);
    column = MultiplyStrips<false>(Wide(), a_part, b_part, sum, column);
    column = MultiplyStrips<true>(Narrow(), a_part, b_part, sum, column);
    column = MultiplyStrips<false>(Narrow(), a_part, b_part, sum, column);
    MultiplyStrips<false>(Single(), a_part, b_part, sum, column);
  }
}

template <typename Tag, typename Vector>
HWY_INLINE Vector Logistic(Tag tag, Vector x) {
  const auto one = hn::Set(tag, 1.0F);
  const auto limit = hn::Set(tag, 20.0F);
  return hn::Div(one, hn::Add(one, hn::Exp(tag, hn::Min(hn::Max(hn::Neg(x), hn::Neg(limit)), limit))));
}

template <typename Tag, typename Vector>
HWY_INLINE Vector Squash(Tag tag, Vector x) {
  const auto half = Logistic(tag, hn::Add(x, x));
  return hn::Sub(hn::Add(half, half), hn::Set(tag, 1.0F));
}

template <typename Tag>
HWY_INLINE void CellsForward(Tag tag, const LstmStep& step, size_t row, size_t cell) {
  const size_t cells = step.cells;
  const size_t at = row * cells + cell;
  float* gates = step.gates + 4 * row * cells + cell;
  const auto input = Logistic(tag, hn::LoadU(tag, gates));
  const auto forget = Logistic(tag, hn::LoadU(tag, gates + cells));
  const auto output = Logistic(tag, hn::LoadU(tag, gates + 2 * cells));
  const auto candidate = Squash(tag, hn::LoadU(tag, gates + 3 * cells));
  const auto state = hn::MulAdd(forget, hn::LoadU(tag, step.previous_state + at), hn::Mul(input, candidate));
  const auto squashed = Squash(tag, state);
  hn::StoreU(input, tag, gates);
  hn::StoreU(forget, tag, gates + cells);
  hn::StoreU(output, tag, gates + 2 * cells);
  hn::StoreU(candidate, tag, gates + 3 * cells);
  hn::StoreU(state, tag, step.state + at);
  hn::StoreU(squashed, tag, step.squashed_state + at);
  hn::StoreU(hn::Mul(output, squashed), tag, step.output + at);
}

template <typename Tag>
HWY_INLINE void CellsBackward(Tag tag, const LstmStep& step, size_t row, size_t cell, const float* output_gradient,
                              float* state_gradient) {
  const size_t cells = step.cells;
  const size_t at = row * cells + cell;
  float* gates = step.gates + 4 * row * cells + cell;
  const auto one = hn::Set(tag, 1.0F);
  const auto input = hn::LoadU(tag, gates);
  const auto forget = hn::LoadU(tag, gates + cells);
  const auto output = hn::LoadU(tag, gates + 2 * cells);
  const auto candidate = hn::LoadU(tag, gates + 3 * cells);
  const auto squashed = hn::LoadU(tag, step.squashed_state + at);
  const auto by_squashed = hn::Mul(hn::LoadU(tag, output_gradient + at), output);
  const auto by_state =
      hn::MulAdd(by_squashed, hn::NegMulAdd(squashed, squashed, one), hn::LoadU(tag, state_gradient + at));
  const auto by_candidate = hn::Mul(by_state, input);
  const auto by_previous = hn::Mul(by_state, forget);
  const auto previous = hn::LoadU(tag, step.previous_state + at);
  hn::StoreU(hn::Mul(hn::Mul(by_candidate, candidate), hn::Sub(one, input)), tag, gates);
  hn::StoreU(hn::Mul(hn::Mul(by_previous, previous), hn::Sub(one, forget)), tag, gates + cells);
  hn::StoreU(hn::Mul(hn::Mul(by_squashed, squashed), hn::Sub(one, output)), tag, gates + 2 * cells);
  hn::StoreU(hn::Mul(by_candidate, hn::NegMulAdd(candidate, candidate, one)), tag, gates + 3 * cells);
  hn::StoreU(by_previous, tag, state_gradient + at);
}

void LstmStepForwardHere(const LstmStep& step) {
  const size_t lanes = hn::Lanes(Wide());
  for (size_t row = 0; row < step.rows; ++row) {
    size_t cell = 0;
    for (; cell + lanes <= step.cells; cell += lanes) CellsForward(Wide(), step, row, cell);
    for (; cell < step.cells; ++cell) CellsForward(Single(), step, row, cell);
  }
}

void LstmStepBackwardHere(const LstmStep& step, const float* output_gradient, float* state_gradient) {
  const size_t lanes = hn::Lanes(Wide());
  for (size_t row = 0; row < step.rows; ++row) {
    size_t cell = 0;
    for (; cell + lanes <= step.cells; cell += lanes) {
      CellsBackward(Wide(), step, row, cell, output_gradient, state_gradient);
    }
    for (; cell < step.cells; ++cell) CellsBackward(Single(), step, row, cell, output_gradient, state_gradient);
  }
}

}  // namespace
}  // namespace past::learn::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace past::learn {

HWY_EXPORT(MultiplyAddHere);
HWY_EXPORT(LstmStepForwardHere);
HWY_EXPORT(LstmStepBackwardHere);

void MultiplyAdd(StridedMatrix a, MatrixView b, MutableMatrixView sum) {
  HWY_DYNAMIC_DISPATCH(MultiplyAddHere)(a, b, sum);
}

void LstmStepForward(const LstmStep& step) { HWY_DYNAMIC_DISPATCH(LstmStepForwardHere)(step); }

void LstmStepBackward(const LstmStep& step, const float* output_gradient, float* state_gradient) {
  HWY_DYNAMIC_DISPATCH(LstmStepBackwardHere)(step, output_gradient, state_gradient);
}

}  // namespace past::learn
#endif
