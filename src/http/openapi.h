// The description of the HTTP API in OpenAPI 3.1, made from the declarations of the operations.
#pragma once

#include <string>

namespace past::http {

std::string OpenApiDocument();

}  // namespace past::http
