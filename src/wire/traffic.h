// Measurements in bulk, as the messages of LoadTraffic have them.
#pragma once

#include "model/traffic.h"
#include "past/v1/traffic.pb.h"

namespace past::wire {

// Adds about a megabyte of the rows from `first` on, and gives the first that is left.
size_t PartToWire(const Measurements& measurements, size_t first, v1::LoadTrafficRequest& out);
Status AddPart(const v1::LoadTrafficRequest& part, Measurements& out);

}  // namespace past::wire
