// The web console and its API, as routes of a node. See docs/guides/console.md and docs/reference/http.md.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "http/tile_archive.h"
#include "worker/node.h"

namespace past::http {

struct TileUrl {
  std::string pattern;  // Empty if there are no tiles.
  std::string origin;
};

StatusOr<TileUrl> ParseTileUrl(const std::string& text);

struct ConsoleOptions {
  std::string scratch_directory;  // Where a file stays while it is loaded.
  uint64_t memory_bytes = 0;      // The server's.
  bool loopback_only = false;     // Refuse requests that call this server by any other name.
  TileUrl tiles;
  std::optional<TileArchive> tile_archive;  // Instead of `tiles`.
  std::string tiles_credit;
};

// Takes the value of --tiles, which is a URL or names a PMTiles file.
Status SetTiles(const std::string& text, ConsoleOptions& options);

// For NodeOptions::more_routes.
std::vector<observe::HttpRoute> ConsoleRoutes(const ConsoleOptions& options, const worker::Node& node);

}  // namespace past::http
