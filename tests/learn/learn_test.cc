#include <cmath>
#include <numeric>
#include <vector>

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "base/parallel.h"
#include "learn/trainer.h"

namespace past::learn {
namespace {

using testing::FloatNear;
using testing::Pointwise;

void Randomize(std::span<float> values, Random& random, float limit = 1) {
  for (float& value : values) value = random.Within(limit);
}

// A network with random weights, and a batch for it.
struct Problem {
  explicit Problem(const SequenceShape& shape) : network(shape), weights(network.weight_count()) {
    Random random(1);
    Randomize(weights, random, 0.4F);
    batch.Reset(shape, 5);
    for (Matrix* matrix : {&batch.sequence, &batch.context, &batch.targets}) {
      Randomize(matrix->mutable_view().values(), random);
    }
    batch.targets.mutable_view().data[1] = NAN;
  }

  double Forward() {
    const MatrixView outputs = network.Forward(weights, batch, tape);
    return HuberLoss(outputs.values(), batch.targets.view().values(), 0.5F,
                     slopes.Reset(outputs.rows, outputs.columns).values())
        .sum;
  }

  std::vector<float> Gradient() {
    Forward();
    std::vector<float> gradient(weights.size());
    network.Backward(weights, batch, slopes.view(), tape, gradient);
    return gradient;
  }

  SequenceNetwork network;
  std::vector<float> weights;
  SequenceBatch batch;
  SequenceNetwork::Tape tape;
  Matrix slopes;
};

TEST(MatrixTest, ProductsAgreeWithPlainLoopsAtEveryWidth) {
  Random random(1);
  for (size_t width = 1; width < 70; width += 3) {
    Matrix a;
    Matrix b;
    Randomize(a.Reset(7, 67).values(), random);
    Randomize(b.Reset(67, width).values(), random);
    std::vector<float> expected(7 * width);
    for (size_t i = 0; i < expected.size(); ++i) {
      for (size_t k = 0; k < 67; ++k) expected[i] += a.view().Row(i / width)[k] * b.view().Row(k)[i % width];
    }
    std::vector<float> sum(expected.size());
    AddProduct(a.view(), b.view(), {sum.data(), 7, width});
    EXPECT_THAT(sum, Pointwise(FloatNear(1e-4F), expected));

    Matrix transposed;
    Transpose(a.view(), transposed);
    sum.assign(sum.size(), 0);
    AddTransposedProduct(transposed.view(), b.view(), {sum.data(), 7, width});
    EXPECT_THAT(sum, Pointwise(FloatNear(1e-4F), expected));
  }
}

TEST(SequenceNetworkTest, GradientsAgreeWithFiniteDifferences) {
  for (const SequenceShape& shape :
       {SequenceShape{.steps = 4, .inputs = 3, .layers = 2, .cells = 17, .outputs = 3},
        SequenceShape{.steps = 3, .inputs = 2, .layers = 1, .cells = 4, .context = 2, .hidden = 6, .outputs = 2},
        SequenceShape{.steps = 1, .inputs = 1, .layers = 3, .cells = 2, .outputs = 1}}) {
    Problem problem(shape);
    const std::vector<float> gradient = problem.Gradient();
    for (size_t i = 0; i < gradient.size(); ++i) {
      constexpr float kStep = 2e-3F;
      const float weight = problem.weights[i];
      problem.weights[i] = weight + kStep;
      const double above = problem.Forward();
      problem.weights[i] = weight - kStep;
      const double below = problem.Forward();
      problem.weights[i] = weight;
      ASSERT_NEAR(gradient[i], (above - below) / (2 * kStep), 1e-3 + 0.01 * std::abs(gradient[i])) << "weight " << i;
    }
  }
}

TEST(SequenceNetworkTest, EveryInstructionSetAgrees) {
  Problem problem({.steps = 6, .inputs = 5, .layers = 2, .cells = 35, .context = 3, .hidden = 21, .outputs = 12});
  const std::vector<float> expected = problem.Gradient();
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_THAT(problem.Gradient(), Pointwise(FloatNear(1e-4F), expected)) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(HuberLossTest, IsQuadraticThenLinearAndSkipsUnknownTargets) {
  std::vector<float> gradient(3);
  const Loss loss = HuberLoss(std::vector<float>{1, -5, 9}, std::vector<float>{0, 0, NAN}, 2, gradient);
  EXPECT_DOUBLE_EQ(loss.sum, 0.25 + 4);
  EXPECT_EQ(loss.count, 2);
  EXPECT_THAT(gradient, testing::ElementsAre(0.5F, -1, 0));
}

TEST(AdamTest, FirstStepIsTheLearningRateAndNanIsIgnored) {
  Adam adam(2, {});
  std::vector<float> weights{1, 1};
  adam.Step(std::vector<float>{NAN, 1}, 0.1F, weights);
  adam.Step(std::vector<float>{30, -0.1F}, 0.1F, weights);
  EXPECT_THAT(weights, Pointwise(FloatNear(1e-4F), std::vector<float>{0.9F, 1.1F}));
}

// The target is the first of four inputs, so the network has to remember it.
class TrainerTest : public testing::Test {
 protected:
  TrainerTest() { std::iota(examples.begin(), examples.end(), 0); }

  static void Fill(std::span<const uint32_t> numbers, SequenceBatch& batch) {
    for (size_t i = 0; i < numbers.size(); ++i) {
      for (size_t step = 0; step < 4; ++step) {
        batch.Step(i, step)[0] = static_cast<float>(std::sin(numbers[i] * std::sqrt(2 + step * step * 3)));
      }
      batch.targets.mutable_view().Row(i)[0] = batch.Step(i, 0)[0];
    }
  }

  StatusOr<std::vector<float>> Train(uint64_t seed) const {
    Trainer trainer(network, Fill, {.seed = seed, .batch_size = 32, .learning_rate = 0.03F}, stop);
    const auto validation = std::span(examples).last(100);
    PAST_RETURN_IF_ERROR(trainer.Fit(std::span(examples).first(400), validation, 300).status());
    EXPECT_LT(trainer.Evaluate(validation)->mean(), 0.01);
    return trainer.weights();
  }

  SequenceNetwork network{{.steps = 4, .inputs = 1, .layers = 1, .cells = 16, .outputs = 1}};
  std::vector<uint32_t> examples = std::vector<uint32_t>(500);
  StopSignal stop;
};

TEST_F(TrainerTest, WeightsDependOnlyOnTheSeed) {
  const std::vector<float> alone = *Train(1);
  EXPECT_NE(*Train(2), alone);
  // With the pool busy, shards run on other threads and in another order.
  EXPECT_TRUE(ParallelFor(4, [&](size_t) {
                EXPECT_EQ(*Train(1), alone);
                return OkStatus();
              }).ok());
}

TEST_F(TrainerTest, StopsWhenTold) {
  stop.Raise();
  EXPECT_EQ(Train(1).status().code(), StatusCode::kCancelled);
}

}  // namespace
}  // namespace past::learn
