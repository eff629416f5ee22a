#include "network/page_rank.h"

#include <cmath>

#include "network/queries.h"

namespace past::network {
namespace {

// No rank or sum exceeds 3, also before the rounds have converged.
constexpr double kUnitsInOne = 0x1p60;
constexpr double kErrorLeft = 1e-10;

// The edges have no direction, so the eigenvalues are real and Chebyshev's acceleration applies. At a damping of 0.85
// it takes 41 rounds instead of 142.
uint32_t RoundsFor(double damping) {
  const double rate = damping / (1 + std::sqrt(1 - (damping * damping)));
  uint32_t rounds = 1;
  while (2 * std::pow(rate, rounds) > kErrorLeft) ++rounds;
  return rounds;
}

bool IsDamping(double damping) { return damping >= 0 && damping <= PageRank::kMaxDamping; }

// For each partition, its vertices that another owns. A hash chooses the owner among the replicas.
std::vector<std::vector<PageRank::Mirror>> ChooseOwners(const partition::PartitionSets& replicas, size_t partitions) {
  std::vector<std::vector<PageRank::Mirror>> mirrors(partitions);
  std::vector<PartitionId> holders;
  for (VertexId vertex = 0; vertex < replicas.rows(); ++vertex) {
    holders.clear();
    replicas.ForEach(vertex, vertex, std::bit_and(), [&](PartitionId holder) { holders.push_back(holder); });
    if (holders.size() < 2) continue;
    const PartitionId owner = holders[partition::HashToPartition(vertex, static_cast<uint32_t>(holders.size()))];
    for (const PartitionId holder : holders) {
      if (holder != owner) mirrors[holder].push_back({.vertex = vertex, .owner = owner});
    }
  }
  return mirrors;
}

StatusOr<std::vector<double>> ComputeRanks(Network& network, const partition::Method& method, double damping,
                                           bsp::Runner& runner, const query::QueryContext& context) {
  constexpr size_t kBytesPerReplica = 40;  // Its messages pass through here.
  PAST_ASSIGN_OR_RETURN(const auto replicas, Distribute<PageRank>(network, method, runner, context));
  size_t replica_count = 0;
  for (size_t vertex = 0; vertex < replicas.rows(); ++vertex) replica_count += replicas.Count(vertex);
  PAST_RETURN_IF_ERROR(network.Afford(replica_count * kBytesPerReplica));
  auto mirrors = ChooseOwners(replicas, runner.partitions());
  const auto start = [&](uint32_t i) {
    return PageRank::Order{.start = {{damping, network.vertices(), std::move(mirrors[i])}}};
  };
  PAST_ASSIGN_OR_RETURN(const std::vector<PageRank::Report> reports, bsp::RunEach<PageRank>(runner, start));

  // A walker at a vertex without edges jumps anywhere, which scales all ranks alike.
  const auto all = static_cast<double>(network.vertices());
  const double total = 1 - (damping * (all - static_cast<double>(reports.size())) / all);
  std::vector<double> ranks(network.vertices(), (1 - damping) / all / total);
  for (const PageRank::Report& report : reports) {
    if (report.vertex >= ranks.size() || std::isnan(report.rank)) return bsp::MalformedMessage();
    ranks[report.vertex] = report.rank / total;
  }
  return ranks;
}

}  // namespace

Status PageRank::Begin(const Order& order, bsp::Superstep<PageRank>& step) {
  if (!sums_.empty()) return bsp::MalformedMessage();
  PAST_RETURN_IF_ERROR(graph_.Add(order.edges, step.context()));
  if (!order.start || graph_.edges().empty()) return OkStatus();
  if (!IsDamping(order.start->damping) || order.start->vertices == 0) return bsp::MalformedMessage();
  damping_ = order.start->damping;
  vertices_ = static_cast<double>(order.start->vertices);
  const size_t count = graph_.vertices().size();
  std::vector<bool> is_mirror(count);
  for (const Mirror mirror : order.start->mirrors) {
    const std::optional<uint32_t> own = graph_.Find(mirror.vertex);
    if (!own) return bsp::MalformedMessage();
    is_mirror[mirrored_[mirror.owner].emplace_back(*own)] = true;
  }
  for (uint32_t own = 0; own < count; ++own) {
    if (!is_mirror[own]) owned_.push_back({.vertex = own, .rank = 1 / vertices_, .last_rank = 1 / vertices_});
  }
  sums_.resize(count);
  shares_.resize(count);
  for (const StreamEdge edge : graph_.edges()) {
    ++sums_[edge.from];
    ++sums_[edge.to];
  }
  Send(mirrored_, sums_, step);
  return OkStatus();
}

// It also sends this partition an empty message, which keeps it in step.
void PageRank::Send(const Lists& lists, std::span<const uint64_t> values, bsp::Superstep<PageRank>& step) const {
  for (const auto& [to, list] : lists) {
    Message message{.sender = partition_};
    message.values.reserve(list.size());
    for (const uint32_t own : list) {
      message.values.push_back(static_cast<int64_t>(values[own]));
      if (round_ == 0) message.vertices.push_back(graph_.vertices()[own]);
    }
    step.Send(to, message);
  }
  step.Send(partition_, Message{.sender = partition_});
}

Status PageRank::Receive(const Message& message) {
  if (message.sender == partition_) return OkStatus();
  std::vector<uint32_t>& list = (awaits_sums_ ? lent_ : mirrored_)[message.sender];
  for (const VertexId vertex : message.vertices) {
    const std::optional<uint32_t> own = graph_.Find(vertex);
    if (!own) return bsp::MalformedMessage();
    list.push_back(*own);
  }
  if (list.size() != message.values.size()) return bsp::MalformedMessage();
  for (size_t i = 0; i < list.size(); ++i) {
    const auto value = static_cast<uint64_t>(message.values[i]);
    awaits_sums_ ? sums_[list[i]] += value : shares_[list[i]] = value;
  }
  return OkStatus();
}

// From complete sums to the owners' next ranks and shares.
void PageRank::Advance() {
  const double square = damping_ * damping_;
  if (round_ >= 2) weight_ = 1 / (1 - (round_ == 2 ? square / 2 : square * weight_ / 4));
  for (Owned& each : owned_) {
    const auto sum = static_cast<double>(static_cast<int64_t>(sums_[each.vertex]));
    if (round_ == 0) {
      each.degree = sum;
    } else {
      const double plain = ((1 - damping_) / vertices_) + (damping_ * sum / kUnitsInOne);
      each.last_rank = std::exchange(each.rank, (weight_ * (plain - each.last_rank)) + each.last_rank);
    }
    shares_[each.vertex] = static_cast<uint64_t>(std::llrint(each.rank / each.degree * kUnitsInOne));
  }
  ++round_;
}

Status PageRank::Compute(std::span<const Message> messages, bsp::Superstep<PageRank>& step) {
  if (sums_.empty()) return bsp::MalformedMessage();
  for (const Message& message : messages) PAST_RETURN_IF_ERROR(Receive(message));
  if (std::exchange(awaits_sums_, !awaits_sums_)) {
    Advance();
    if (round_ <= RoundsFor(damping_)) {
      Send(lent_, shares_, step);
    } else {
      for (const Owned& each : owned_) step.Report(Report{graph_.vertices()[each.vertex], each.rank});
    }
    return OkStatus();
  }
  std::ranges::fill(sums_, 0);
  for (const StreamEdge edge : graph_.edges()) {
    sums_[edge.from] += shares_[edge.to];
    sums_[edge.to] += shares_[edge.from];
  }
  Send(mirrored_, sums_, step);
  return OkStatus();
}

std::unique_ptr<bsp::Task> NewPageRankTask(std::string_view program, uint32_t partition) {
  return program == PageRank::kName ? std::make_unique<bsp::TypedTask<PageRank>>(partition) : nullptr;
}

Status RankObjects(query::Planner& planner, const Launcher& launch, const api::Rank::Request& request,
                   const Sink<std::vector<api::Rank::Row>>& sink) {
  if (!IsDamping(request.damping))
    return BlameParameter(Invalid("give a number from 0 to {}", PageRank::kMaxDamping), "damping");
  PAST_ASSIGN_OR_RETURN(const partition::Method method, JobMethod(request.partitioning));
  PAST_ASSIGN_OR_RETURN(Network network, ReadNetwork(planner, request.network));
  if (network.vertices() == 0) return OkStatus();
  std::vector<double> ranks;
  PAST_RETURN_IF_ERROR(launch(request.partitioning.k, [&](bsp::Runner& runner) -> Status {
    PAST_ASSIGN_OR_RETURN(ranks, ComputeRanks(network, method, request.damping, runner, planner.context()));
    return OkStatus();
  }));

  std::vector<VertexId> objects;
  for (VertexId vertex = 0; vertex < network.vertices(); ++vertex) {
    if (network.IsObject(vertex)) objects.push_back(vertex);
  }
  std::ranges::sort(objects, [&](VertexId a, VertexId b) {
    return ranks[a] != ranks[b] ? ranks[a] > ranks[b] : network.KeyOf(a) < network.KeyOf(b);
  });
  const auto row_of = [&](VertexId object) {
    return api::Rank::Row{std::string(network.KeyOf(object)), ranks[object]};
  };
  return SendRows(objects, request.limit, row_of, sink);
}

}  // namespace past::network
