// JSON for errors, logs and reports. Rows of results are written by formats/output.
#pragma once

#include <string>

#include <nlohmann/json.hpp>

#include "base/status.h"

namespace past::observe {

// With a line end. Bytes that are not UTF-8 become U+FFFD.
inline std::string JsonLine(const nlohmann::ordered_json& value) {
  return value.dump(-1, ' ', /*ensure_ascii=*/false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

// The `error` of docs/reference/http.md. It is in http_server.cc.
nlohmann::ordered_json ErrorAsJson(const Status& status);

}  // namespace past::observe
