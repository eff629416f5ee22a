#include "network/network.h"

#include <cstring>

namespace past::network {

Status Network::Afford(size_t more_bytes) const {
  constexpr size_t kBytesPerVertex = 64;
  return context_.Afford(
      keys_.MemoryBytes() + (vertices() * kBytesPerVertex) + (2 * rest_.size() * sizeof(StreamEdge)) + more_bytes,
      "the network", "give a shorter range, or load positions with {snap} so that they repeat");
}

Status Network::AddEdge(StreamEdge edge) {
  constexpr size_t kEdgesPerCheck = 4096;
  rest_.push_back(edge);
  if (++edges_ % kEdgesPerCheck != 0) return OkStatus();
  if (!scratch_ || rest_.size() * sizeof(StreamEdge) < context_.share_bytes() / 16) return Afford();
  if (!file_) {
    PAST_ASSIGN_OR_RETURN(graphstore::SpillFile file, graphstore::SpillFile::Create(*scratch_));
    file_ = std::make_unique<graphstore::SpillFile>(std::move(file));
  }
  std::string bytes(rest_.size() * sizeof(StreamEdge), '\0');
  std::memcpy(bytes.data(), rest_.data(), bytes.size());
  PAST_ASSIGN_OR_RETURN(frames_.emplace_back(), file_->Append(bytes));
  rest_.clear();
  return Afford();
}

Status Network::ForEachPart(size_t part_edges, const Sink<std::span<const StreamEdge>>& sink) {
  std::vector<StreamEdge> due;
  const auto pass_on = [&](size_t least) -> Status {
    std::span<const StreamEdge> left = due;
    for (; left.size() >= least; left = left.subspan(std::min(left.size(), part_edges))) {
      PAST_RETURN_IF_ERROR(context_.stop().Check());
      PAST_RETURN_IF_ERROR(sink(left.first(std::min(left.size(), part_edges))));
    }
    due.erase(due.begin(), due.end() - std::ssize(left));
    return OkStatus();
  };
  for (const graphstore::Extent frame : frames_) {
    PAST_ASSIGN_OR_RETURN(const std::string_view bytes, file_->Read(frame));
    const size_t known = due.size();
    due.resize(known + (bytes.size() / sizeof(StreamEdge)));
    std::memcpy(&due[known], bytes.data(), (due.size() - known) * sizeof(StreamEdge));
    PAST_RETURN_IF_ERROR(pass_on(part_edges));
  }
  due.insert(due.end(), rest_.begin(), rest_.end());
  return pass_on(1);
}

}  // namespace past::network
