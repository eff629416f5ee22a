#include "partition/gcnsplit/edge_placer.h"

#include "base/text.h"

namespace past::partition {
namespace {

// The first is the default.
template <typename T>
StatusOr<T> ParseNamed(std::string_view parameter, std::string_view text,
                       std::initializer_list<std::pair<std::string_view, T>> values) {
  std::string names;
  for (const auto& [name, value] : values) {
    if (text.empty() || name == text) return value;
    names += (names.empty() ? "" : ", ") + std::string(name);
  }
  return BlameParameter(Invalid("{} is none of {}", Quoted(text), names), parameter);
}

}  // namespace

StatusOr<Method> ParseMethod(std::string_view name) {
  return ParseNamed<Method>("method", name,
                            {{"hdrf", EdgeMethod::kHdrf},
                             {"hash", EdgeMethod::kHash},
                             {"greedy", EdgeMethod::kGreedy},
                             {"dbh", EdgeMethod::kDbh},
                             {"grid", EdgeMethod::kGrid},
                             {"pds", EdgeMethod::kPds},
                             {"gcnsplit", GcnSplitMethod()},
                             {"vertex-hash", VertexMethod::kHash},
                             {"ldg", VertexMethod::kLdg},
                             {"fennel", VertexMethod::kFennel}});
}

StatusOr<SplitHeuristic> ParseHeuristic(std::string_view name) {
  return ParseNamed<SplitHeuristic>("heuristic", name,
                                    {{"highest-or-least-loaded", SplitHeuristic::kHighestOrLeastLoaded},
                                     {"highest-available", SplitHeuristic::kHighestAvailable}});
}

StatusOr<SplitLoss> ParseLoss(std::string_view name) {
  return ParseNamed<SplitLoss>(
      "loss", name, {{"replication", SplitLoss::kReplication}, {"cut", SplitLoss::kCut}, {"hdrf", SplitLoss::kHdrf}});
}

StatusOr<EdgePlacer> EdgePlacer::Make(const Method& method, const StreamOptions& options, const SplitInputs& split) {
  if (std::holds_alternative<VertexMethod>(method))
    return Invalid("{}", Advice("this {method} places vertices; choose one for edges, such as hdrf"));
  EdgePlacer placer;
  if (const auto* plain = std::get_if<EdgeMethod>(&method)) {
    PAST_ASSIGN_OR_RETURN(placer.partitioner_, MakePartitioner(*plain, options));
  } else {
    PAST_ASSIGN_OR_RETURN(placer.partitioner_, MakeGcnSplit(split.model, split.features, split.heuristic, options));
    PAST_ASSIGN_OR_RETURN(placer.control_, MakeRandomControl(split.heuristic, options));
    placer.control_pass_ = std::make_unique<EdgePass>(*placer.control_);
    placer.batch_edges_ = split.model.window_edges;
  }
  placer.pass_ = std::make_unique<EdgePass>(*placer.partitioner_);
  return placer;
}

std::span<const PartitionId> EdgePlacer::Assign(std::span<const StreamEdge> edges) {
  if (control_pass_) control_pass_->Assign(edges);
  return pass_->Assign(edges);
}

PartitionReport EdgePlacer::Report() const {
  PartitionReport report = pass_->Report();
  if (control_pass_) report.control_replication = control_pass_->Report().replication;
  return report;
}

}  // namespace past::partition
