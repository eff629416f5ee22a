// From messages to edges.
#pragma once

#include <functional>
#include <memory>

#include "brokers/source.h"
#include "formats/tables/load_options.h"
#include "model/edge_batch.h"

namespace past::brokers {

// What is wrong with a message of a batch, or with one of its rows.
struct Fault {
  size_t message = 0;
  std::string reason;
};

struct DecodedEdges {
  EdgeBatch edges;                                                      // They fit into one request.
  std::function<std::vector<Fault>(std::span<const Rejection>)> blame;  // For the rows that the server refuses.
};

// Each message has either given all its rows, or has a fault. One with a bad row still gives the others.
struct Decoded {
  std::vector<DecodedEdges> parts;
  std::vector<Fault> faults;
};

// For one thread.
class Decoder {
 public:
  virtual ~Decoder() = default;

  // It fails only if the options do not fit the first messages.
  virtual StatusOr<Decoded> Decode(const Messages& batch) = 0;
};

// A message is an object, a list of objects, or JSON Lines. With a `csv_header` it is rows of CSV instead. The first
// batch decides what each column means, as the first rows of a file do.
std::unique_ptr<Decoder> NewTextDecoder(formats::LoadOptions options, std::string csv_header,
                                        std::function<void(std::string_view)> note);

// A message is a past.v1.WriteRequest. If it names a graph, that must be this one.
std::unique_ptr<Decoder> NewProtobufDecoder(std::string graph);

}  // namespace past::brokers
