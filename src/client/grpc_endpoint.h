// Calls to one server over gRPC. Private to this folder.
#pragma once

#include <memory>

#include "api/endpoint.h"

namespace grpc {
class Channel;
}

namespace past {

// A call is cancelled once the server has been silent for `silence`. With `shun`, later ones are too until it answers.
std::unique_ptr<api::Endpoint> MakeGrpcEndpoint(std::shared_ptr<grpc::Channel> channel, bool has_tls, Duration silence,
                                                bool shun, std::string purpose = {});

}  // namespace past
