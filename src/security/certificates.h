// Making and checking the certificates of a cluster.
#pragma once

#include <string>
#include <vector>

#include "model/access.h"

namespace past::security {

// A certificate with this URI among its alternative names belongs to a node. The authority's signature alone is not
// enough, since the authority may sign other certificates too.
constexpr std::string_view kNodeUri = "past://node";

// Issues a node's certificate, signed by the authority in `directory`, which is created if there is none. `hosts` are
// the node's names and addresses, and the files are named after the first. An existing key is kept, so that a renewal
// changes one file.
StatusOr<TlsFiles> IssueCertificate(const std::string& directory, const std::vector<std::string>& hosts,
                                    Micros lifetime);

// Checks that the files can be read, and that the key matches the certificate. gRPC would not report either fault, and
// would just fail every handshake.
Status CheckTlsFiles(const TlsFiles& files);

// Like CheckTlsFiles, and also checks that other nodes would accept the certificate as a node's.
Status CheckNodeCertificate(const TlsFiles& files);

// When the first certificate in the file expires.
StatusOr<Micros> ExpiryOf(const std::string& path);

}  // namespace past::security
