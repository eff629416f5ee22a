// Real nodes in this process, with something of every kind in them.
#pragma once

#include <memory>

#include "past/v1/roads.pb.h"
#include "support/files.h"
#include "worker/node.h"

namespace past {

v1::ImportRoadsRequest TownRequest();

// The default graph gets the edges of a World, some still in the tail, and objects, roads and traffic. There is also
// an empty graph "spare", a token "desk" and a backup "nightly", which alone has the graph "gone".
void Stock(const worker::Node& node);

// A node on `dir`, which keeps its backups within it.
worker::NodeOptions OptionsIn(const TempDir& dir);

struct StockedNode {
  explicit StockedNode(const std::function<void(worker::NodeOptions&)>& adjust = {});

  TempDir dir;
  std::unique_ptr<worker::Node> node;
};

// What inputs share. It is replaced now and then, so that what they have written stays small.
template <typename Fixture>
class Shared {
 public:
  static Fixture& Get() {
    constexpr size_t kUses = 300;
    if (uses()++ % kUses == 0) fixture() = std::make_unique<Fixture>();
    // Destroyed before whatever the first one made.
    static const std::shared_ptr<void> last(nullptr, [](void*) { fixture().reset(); });
    return *fixture();
  }

  // The next input gets a new one.
  static void Spoil() { uses() = 0; }

 private:
  static std::unique_ptr<Fixture>& fixture() {
    static std::unique_ptr<Fixture> only;
    return only;
  }
  static size_t& uses() {
    static size_t count = 0;
    return count;
  }
};

}  // namespace past
