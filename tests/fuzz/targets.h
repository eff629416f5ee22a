// Every parser and decoder of ours, behind one signature. scripts/sanitize runs them under libFuzzer.
//
// Checksums would turn nearly all inputs away at the door, so a target computes them itself.
#pragma once

#include <span>
#include <string>
#include <string_view>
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

// In text.cc, bytes.cc, requests.cc and roads.cc, two each, and the last in traffic.cc.
FuzzTarget FileTarget();
FuzzTarget ValueTarget();
FuzzTarget BlockTarget();
FuzzTarget RecordTarget();
FuzzTarget RequestTarget();
FuzzTarget PeerRequestTarget();
FuzzTarget NetworkTarget();
FuzzTarget RoadFileTarget();
FuzzTarget SeriesTarget();

}  // namespace past
