#include "fuzz/targets.h"

#include <array>
#include <cstdlib>

#include <fmt/core.h>

#include "codec/checksum.h"

namespace past {

std::span<const FuzzTarget> FuzzTargets() {
  static const std::array all = {FileTarget(),    ValueTarget(),       BlockTarget(),   RecordTarget(),
                                 RequestTarget(), PeerRequestTarget(), NetworkTarget(), RoadFileTarget(),
                                 SeriesTarget(),  CommandTarget(),     HttpTarget(),    AnswerTarget(),
                                 ClusterTarget(), StoreTarget()};
  return all;
}

void Insist(bool condition, std::string_view promise) {
  if (condition) return;
  fmt::print(stderr, "broken: {}\n", promise);
  std::abort();
}

std::string WithChecksum(std::string_view frame) {
  std::string whole(frame);
  PutFixed(whole, codec::Checksum(frame));
  return whole;
}

std::string WithoutChecksum(std::string frame) {
  frame.resize(frame.size() - sizeof(uint64_t));
  return frame;
}

std::pair<std::string_view, std::string_view> CutAtLineEnd(std::string_view text) {
  const size_t end = std::min(text.find('\n'), text.size());
  return {text.substr(0, end), text.substr(std::min(end + 1, text.size()))};
}

bool OneAccepts(std::span<const TextParser> parsers, ByteReader input) {
  const TextParser& parser = parsers[input.Fixed<uint8_t>() % parsers.size()];
  return parser.accepts(input.rest());
}

std::vector<std::string> ExamplesOf(std::span<const TextParser> parsers) {
  std::vector<std::string> seeds;
  for (size_t tag = 0; tag < parsers.size(); ++tag) {
    for (const std::string_view example : parsers[tag].examples) seeds.push_back(Tagged(tag, example));
  }
  return seeds;
}

}  // namespace past
