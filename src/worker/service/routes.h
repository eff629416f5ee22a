// The HTTP routes for a worker's health and metrics. Those of the API and the console are in src/http.
#pragma once

#include "observe/http_server.h"
#include "worker/service/handlers.h"

namespace past::worker {

// `certificate` is the path of its own, if it has one. What it is given must outlive the routes.
std::vector<observe::HttpRoute> WorkerRoutes(const Services& services, Executor& executor,
                                             const std::string& certificate);

}  // namespace past::worker
