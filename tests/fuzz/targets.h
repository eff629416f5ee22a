// Our parsers and decoders, behind one signature. scripts/sanitize runs them under libFuzzer.
//
// Checksums would turn nearly all inputs away at the door, so a target computes them itself.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/bytes.h"

namespace past {

struct FuzzTarget {
  std::string_view name;
  bool (*accepts)(ByteReader input);    // It must not crash, hang or take memory without bound.
  std::vector<std::string> (*seeds)();  // Inputs that it accepts.
};

std::span<const FuzzTarget> FuzzTargets();

// Aborts unless it holds.
void Insist(bool condition, std::string_view promise);

// The first byte of an input chooses among a target's decoders.
inline std::string Tagged(size_t tag, std::string_view bytes) { return static_cast<char>(tag) + std::string(bytes); }

std::string WithChecksum(std::string_view frame);
std::string WithoutChecksum(std::string frame);

// The first line, and what follows it.
std::pair<std::string_view, std::string_view> CutAtLineEnd(std::string_view text);

struct TextParser {
  bool (*accepts)(std::string_view);
  std::vector<std::string_view> examples;
};

// The two halves of a target that is a list of parsers.
bool OneAccepts(std::span<const TextParser> parsers, ByteReader input);
std::vector<std::string> ExamplesOf(std::span<const TextParser> parsers);

// docs/design/testing.md says what each reads.
FuzzTarget FileTarget();
FuzzTarget ValueTarget();
FuzzTarget BlockTarget();
FuzzTarget RecordTarget();
FuzzTarget RequestTarget();
FuzzTarget PeerRequestTarget();
FuzzTarget NetworkTarget();
FuzzTarget RoadFileTarget();
FuzzTarget SeriesTarget();
FuzzTarget CommandTarget();
FuzzTarget HttpTarget();
FuzzTarget AnswerTarget();
FuzzTarget ClusterTarget();
FuzzTarget StoreTarget();

}  // namespace past
