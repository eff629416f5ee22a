#include "roads/estimates.h"

namespace past::roads {
namespace {

// The look-ups for some pairs of anchors. `Vector` is for the number of them that is usual.
template <template <typename> class Vector>
class Lookups {
 public:
  void Reserve(size_t count) {
    pairs_.reserve(count);
    offsets_.reserve(count);
  }

  // Returns the number of look-ups so far.
  size_t Add(const Profile& profile, const Anchor& from, const Anchor& to) {
    const Terminals targets = profile.TerminalsOf(to, Direction::kBackward);
    for (const Reached source : profile.TerminalsOf(from, Direction::kForward)) {
      for (const Reached target : targets) {
        pairs_.push_back({source.vertex, target.vertex});
        offsets_.push_back(source.distance + target.distance);
      }
    }
    return pairs_.size();
  }

  void Run(const auto& oracle) {
    metres_.resize(pairs_.size());
    oracle(std::span<const VertexPair>(pairs_), std::span<float>(metres_));
  }

  Millimetres Least(size_t begin, size_t end, Millimetres best) const {
    for (size_t i = begin; i < end; ++i) {
      if (std::isnan(metres_[i])) return kNotEstimated;
      // Rounds to millimetres, since a float's further digits mean nothing.
      const double length = std::rint(static_cast<double>(metres_[i]) * 1000);
      if (length >= 0 && length < static_cast<double>(kNoRoute))
        best = std::min(best, static_cast<Millimetres>(length) + offsets_[i]);
    }
    return best;
  }

 private:
  Vector<VertexPair> pairs_;
  Vector<Millimetres> offsets_;
  Vector<float> metres_;
};

template <typename T>
using ForOnePair = absl::InlinedVector<T, 4>;

template <typename T>
using ForManyPairs = std::vector<T>;

}  // namespace

void EstimateAll(const Profile& profile, std::span<const Anchor> from, std::span<const Anchor> to,
                 const OracleCall& oracle, std::span<Millimetres> lengths) {
  Lookups<ForManyPairs> lookups;
  lookups.Reserve(lengths.size());
  std::vector<size_t> ends(lengths.size());
  for (size_t i = 0; i < ends.size(); ++i) ends[i] = lookups.Add(profile, from[i], to[i]);
  lookups.Run(oracle);
  for (size_t i = 0; i < ends.size(); ++i)
    lengths[i] = lookups.Least(i == 0 ? 0 : ends[i - 1], ends[i], profile.Direct(from[i], to[i]));
}

std::optional<Millimetres> EstimateOne(const Roads& roads, const Anchor& from, const Anchor& to) {
  Lookups<ForOnePair> lookups;
  const size_t count = lookups.Add(roads.by_length(), from, to);
  lookups.Run(std::bind_front(&Roads::Estimate, &roads));
  const Millimetres length = lookups.Least(0, count, roads.by_length().Direct(from, to));
  return length == kNotEstimated ? std::nullopt : std::optional(length);
}

}  // namespace past::roads
