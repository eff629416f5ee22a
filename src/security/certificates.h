// Making and checking the certificates of a cluster.
#pragma once

#include <string>
#include <vector>

#include "model/access.h"

namespace past::security {

// The URI among a certificate's alternative names that makes its holder a node. A signature of the authority is not
// enough, since that may sign for others too.
constexpr std::string_view kNodeUri = "past://node";

// Signs a node's certificate with the authority in `directory`, which is made first if there is none. `hosts` are its
// names and addresses, and its files are named for the first. A key that is there already is kept, so that a renewal
// changes one file.
StatusOr<TlsFiles> IssueCertificate(const std::string& directory, const std::vector<std::string>& hosts,
                                    Micros lifetime);

// Whether the files can be read, and the key is the certificate's. gRPC would only fail each handshake.
Status CheckTlsFiles(const TlsFiles& files);

// The same, and whether other nodes would now take the certificate for a node's.
Status CheckNodeCertificate(const TlsFiles& files);

// Of the first certificate in the file.
StatusOr<Micros> ExpiryOf(const std::string& path);

}  // namespace past::security
