#include "partition/gcnsplit/model.h"

#include <algorithm>
#include <cmath>

#include "base/bytes.h"
#include "codec/checksum.h"
#include "partition/gcnsplit/network.h"

namespace past::partition {
namespace {

constexpr uint8_t kModelVersion = 1;

template <typename T>
void PutArray(std::string& out, const std::vector<T>& values) {
  PutFixed(out, static_cast<uint32_t>(values.size()));
  for (const T& value : values) PutFixed(out, value);
}

template <typename T>
std::vector<T> ReadArray(ByteReader& reader) {
  const std::string_view bytes = reader.Bytes(uint64_t{reader.Fixed<uint32_t>()} * sizeof(T));
  std::vector<T> values(bytes.size() / sizeof(T));
  for (size_t i = 0; i < values.size(); ++i) values[i] = Load<T>(bytes.data() + i * sizeof(T));
  return values;
}

}  // namespace

Status CheckShape(const SplitModel& model) {
  if (model.loss > SplitLoss::kReplication) return Invalid("the loss is unknown");
  if (model.k < 1 || model.k > kMaxModelPartitions)
    return Invalid("GCNSplit takes from 1 to {} partitions, not {}", kMaxModelPartitions, model.k);
  if (model.width < 1 || model.width > kMaxModelWidth)
    return Invalid("a layer has from 1 to {} units, not {}", kMaxModelWidth, model.width);
  if (model.window_edges < 1 || model.window_edges > kMaxWindowEdges)
    return Invalid("a window has from 1 to {} edges, not {}", kMaxWindowEdges, model.window_edges);
  if (model.encoding.scales.size() > kMaxFeatureColumns)
    return Invalid("features have at most {} columns, not {}", kMaxFeatureColumns, model.encoding.scales.size());
  if (model.encoding.vocabulary.size() > kMaxVocabulary) return Invalid("a model has at most {} tags", kMaxVocabulary);
  return OkStatus();
}

std::string EncodeModel(const SplitModel& model) {
  std::string out(kModelMagic);
  PutFixed(out, kModelVersion);
  PutFixed(out, model.loss);
  for (const uint32_t size : {model.k, model.width, model.window_edges}) PutFixed(out, size);
  PutArray(out, model.encoding.vocabulary);
  PutArray(out, model.encoding.scales);
  PutArray(out, model.weights);
  PutFixed(out, codec::Checksum(out));
  return out;
}

StatusOr<SplitModel> DecodeModel(std::string_view bytes) {
  ByteReader reader(bytes);
  if (reader.Bytes(kModelMagic.size()) != kModelMagic) return Corrupt("this is not a GCNSplit model");
  if (reader.Fixed<uint8_t>() > kModelVersion)
    return Error(StatusCode::kFailedPrecondition, "a newer version of PAST wrote this model");
  SplitModel model;
  model.loss = reader.Fixed<SplitLoss>();
  for (uint32_t* size : {&model.k, &model.width, &model.window_edges}) *size = reader.Fixed<uint32_t>();
  model.encoding.vocabulary = ReadArray<Tag>(reader);
  model.encoding.scales = ReadArray<FeatureEncoding::Scale>(reader);
  model.weights = ReadArray<float>(reader);
  const uint64_t checksum = codec::Checksum(bytes.substr(0, bytes.size() - reader.rest().size()));
  reader.Require(reader.Fixed<uint64_t>() == checksum);
  reader.Require(CheckShape(model).ok() && model.weights.size() == SplitNetwork(model).weight_count());
  reader.Require(std::ranges::all_of(model.weights, [](float weight) { return std::isfinite(weight); }));
  if (!reader.ok() || !reader.done()) return Corrupt("the model is damaged");
  return model;
}

}  // namespace past::partition
