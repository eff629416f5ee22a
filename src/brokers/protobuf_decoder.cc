// Messages that are requests of the call Write.
#include "base/text.h"
#include "brokers/decoder.h"
#include "past/v1/service.pb.h"
#include "wire/edges.h"

namespace past::brokers {
namespace {

constexpr size_t kRowsInAPart = 65'536;
constexpr size_t kBytesInAPart = size_t{8} << 20;
constexpr size_t kRowsAtOnce = 16;  // So few that they cannot make a part too large for a request.

Fault FaultOf(size_t message, const Rejection& rejection) {
  return {message, fmt::format("{}: {}", rejection.field, rejection.reason)};
}

class ProtobufDecoder final : public Decoder {
 public:
  explicit ProtobufDecoder(std::string graph) : graph_(std::move(graph)) {}

  StatusOr<Decoded> Decode(const Messages& batch) override {
    Decoded decoded;
    for (size_t message = 0; message < batch.size(); ++message) {
      const StatusOr<EdgeBatch> edges = EdgesOf(batch[message], message, decoded.faults);
      if (!edges.ok()) decoded.faults.push_back({message, MessageOf(edges.status())});
      for (size_t row = 0; edges.ok() && row < edges->size(); row += kRowsAtOnce) {
        open_.Append(*edges, row, std::min(edges->size(), row + kRowsAtOnce));
        messages_.resize(open_.size(), message);
        if (open_.size() >= kRowsInAPart || open_.MemoryBytes() >= kBytesInAPart) EndPart(decoded);
      }
    }
    if (!open_.empty()) EndPart(decoded);
    return decoded;
  }

 private:
  // Less its bad rows, whose faults it adds.
  StatusOr<EdgeBatch> EdgesOf(std::string_view bytes, size_t message, std::vector<Fault>& faults) {
    if (!request_.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())))
      return Invalid("it is no past.v1.WriteRequest");
    if (request_.replace()) return Invalid("a message cannot replace edges");
    if (!request_.graph().empty() && request_.graph() != graph_)
      return Invalid("it is for graph {}, and the loader for {}", Quoted(request_.graph()), Quoted(graph_));
    PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire(request_.rows(), request_.columns()));
    if (received.edges.empty() && !bytes.empty()) return Invalid("it has no edges; is it a past.v1.WriteRequest?");
    if (received.faults.empty()) return std::move(received.edges);
    std::vector<bool> is_bad(received.edges.size());
    for (const Rejection& fault : received.faults) {
      faults.push_back(FaultOf(message, fault));
      is_bad[fault.row] = true;
    }
    std::vector<uint32_t> good;
    for (uint32_t row = 0; row < is_bad.size(); ++row) {
      if (!is_bad[row]) good.push_back(row);
    }
    return received.edges.Gather(good);
  }

  void EndPart(Decoded& decoded) {
    const auto blame = [messages = std::exchange(messages_, {})](std::span<const Rejection> rejections) {
      std::vector<Fault> faults;
      for (const Rejection& each : rejections)
        faults.push_back(FaultOf(messages[std::min<size_t>(each.row, messages.size() - 1)], each));
      return faults;
    };
    decoded.parts.push_back({std::exchange(open_, {}), blame});
  }

  const std::string graph_;
  v1::WriteRequest request_;
  EdgeBatch open_;
  std::vector<size_t> messages_;  // By row of `open_`.
};

}  // namespace

std::unique_ptr<Decoder> NewProtobufDecoder(std::string graph) {
  return std::make_unique<ProtobufDecoder>(std::move(graph));
}

}  // namespace past::brokers
