// GCNSplit's losses against their definitions, and its gradients against finite differences.
#include <cmath>
#include <functional>
#include <numeric>

#include "learn/softmax.h"
#include "partition/gcnsplit/losses.h"
#include "partition/gcnsplit/network.h"
#include "seeded_graphs.h"

namespace past::partition {
namespace {

constexpr uint32_t kSmallK = 3;

class GradientTest : public testing::Test {
 protected:
  using LossFunction = std::function<double(learn::MatrixView probabilities, learn::MutableMatrixView gradient)>;

  GradientTest() {
    edges[9].to = edges[9].from;
    std::iota(places.begin(), places.end(), 5);
    window.Fill(std::span(edges).subspan(5, places.size()), features);
  }

  SplitModel ModelFor(SplitLoss loss) const { return {.loss = loss, .k = kSmallK, .width = 5, .encoding = encoding}; }

  learn::MatrixView RandomProbabilities(size_t rows) {
    for (float& score : scores.Reset(rows, kSmallK).values()) score = random.Within(2);
    learn::Softmax(scores.mutable_view());
    return scores.view();
  }

  // A step across the kink of a rectifier or a maximum spoils a difference, so any of three sizes may agree.
  void ExpectGradientOfEveryWeight(SplitLoss kind, const LossFunction& loss) {
    SplitNetwork network(ModelFor(kind));
    std::vector<float> weights(network.weight_count());
    for (float& weight : weights) weight = random.Within(0.6F);
    learn::Matrix flowing;
    const auto evaluate = [&] {
      const learn::MatrixView probabilities = network.Forward(weights, window);
      return loss(probabilities, flowing.Reset(probabilities.rows, probabilities.columns));
    };
    evaluate();
    std::vector<float> gradient(weights.size());
    network.Backward(weights, window, flowing, gradient);
    EXPECT_GT(std::ranges::count_if(gradient, [](float slope) { return std::abs(slope) > 1e-3; }), 60);

    for (size_t i = 0; i < weights.size(); ++i) {
      const float weight = weights[i];
      double least_error = HUGE_VAL;
      for (const float step : {1e-2F, 2e-3F, 5e-4F}) {
        weights[i] = weight + step;
        const double above = evaluate();
        weights[i] = weight - step;
        least_error = std::min(least_error, std::abs((above - evaluate()) / (2 * step) - gradient[i]));
      }
      weights[i] = weight;
      EXPECT_LT(least_error, 1e-4 + 0.01 * std::abs(gradient[i])) << "weight " << i << ": " << gradient[i];
    }
  }

  learn::Random random{7};
  EdgeList edges = SkewedGraph(24, 30, 1);
  FeatureTable features = CommunityFeatures(2, 12, 1);
  FeatureEncoding encoding = FitEncoding(edges, features);
  Window window{encoding};
  std::vector<uint32_t> places = std::vector<uint32_t>(16);
  learn::Matrix scores;
  learn::Matrix unused;
};

TEST_F(GradientTest, OfTheCutLoss) {
  ExpectGradientOfEveryWeight(SplitLoss::kCut, [&](auto probabilities, auto gradient) {
    return NormalizedCutLoss(window.edges(), probabilities, gradient) + ImbalanceLoss(probabilities, 0.7F, gradient);
  });
}

TEST_F(GradientTest, OfTheCrossEntropy) {
  std::vector<uint32_t> labels(places.size());
  for (uint32_t& label : labels) label = static_cast<uint32_t>(random.Below(kSmallK));
  ExpectGradientOfEveryWeight(SplitLoss::kHdrf, [&](auto probabilities, auto gradient) {
    return learn::CrossEntropy(probabilities, labels, gradient);
  });
}

TEST_F(GradientTest, OfTheReplicationLoss) {
  ReplicationLoss loss(edges, kSmallK);
  ExpectGradientOfEveryWeight(SplitLoss::kReplication, [&](auto probabilities, auto gradient) {
    return loss.Update(window, places, probabilities, gradient);
  });
}

// Equation 6.2 of the thesis, term by term.
TEST_F(GradientTest, TheCutLossIsThatOfTheThesis) {
  const size_t n = window.vertices().size();
  const learn::MatrixView y = RandomProbabilities(n);
  double cut = 0;
  double squares = 0;
  for (size_t p = 0; p < kSmallK; ++p) {
    double gamma = 0;
    double load = 0;
    for (size_t u = 0; u < n; ++u) {
      gamma += y.Row(u)[p] * static_cast<double>(window.neighbours().Of(u).size());
      load += y.Row(u)[p];
    }
    for (size_t u = 0; u < n; ++u) {
      for (const uint32_t v : window.neighbours().Of(u)) cut += y.Row(u)[p] / gamma * (1 - y.Row(v)[p]);
    }
    squares += std::pow(load - static_cast<double>(n) / kSmallK, 2);
  }
  EXPECT_NEAR(NormalizedCutLoss(window.edges(), y, unused.Reset(n, kSmallK)), cut, 1e-5);
  EXPECT_NEAR(ImbalanceLoss(y, 1, unused.Reset(n, kSmallK)), squares * kSmallK / static_cast<double>(n * n), 1e-5);
}

TEST_F(GradientTest, TheReplicationLossIsTheExpectedNumberOfReplicas) {
  const learn::MatrixView probabilities = RandomProbabilities(places.size());
  double replicas = 0;
  for (const VertexId vertex : window.vertices()) {
    for (size_t p = 0; p < kSmallK; ++p) {
      double absent = 1;
      for (size_t i = 0; i < edges.size(); ++i) {
        if (edges[i].from != vertex && edges[i].to != vertex) continue;
        absent *=
            1 - (i >= places.front() && i <= places.back() ? probabilities.Row(i - places.front())[p] : 1.0 / kSmallK);
      }
      replicas += 1 - absent;
    }
  }
  const double loss =
      ReplicationLoss(edges, kSmallK).Update(window, places, probabilities, unused.Reset(places.size(), kSmallK));
  EXPECT_NEAR(loss * static_cast<double>(places.size()), replicas, 0.002 * replicas);
}

TEST_F(GradientTest, ASageLayerAgreesWithItsDefinition) {
  constexpr size_t kInputs = 9;
  constexpr size_t kOutputs = 4;
  size_t weight_count = 0;
  const learn::SageLayer layer(kInputs, kOutputs, weight_count);
  std::vector<float> weights(weight_count);
  for (float& weight : weights) weight = random.Within(1);
  const learn::MutableMatrixView x = scores.Reset(window.vertices().size(), kInputs);
  for (float& value : x.values()) value = random.Within(1);
  learn::SageLayer::Activations kept;
  const learn::MatrixView y = layer.Forward(weights, window.neighbours(), x, kept);
  for (size_t row = 0; row < x.rows; ++row) {
    for (size_t out = 0; out < kOutputs; ++out) {
      float sum = weights[2 * kInputs * kOutputs + out];
      for (size_t in = 0; in < kInputs; ++in) {
        float highest = -1;
        for (const uint32_t neighbour : window.neighbours().Of(row)) highest = std::max(highest, x.Row(neighbour)[in]);
        sum += x.Row(row)[in] * weights[in * kOutputs + out] + highest * weights[(kInputs + in) * kOutputs + out];
      }
      EXPECT_NEAR(y.Row(row)[out], std::max(sum, 0.0F), 1e-5);
    }
  }
}

}  // namespace
}  // namespace past::partition
