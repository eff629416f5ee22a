// The fields of v1::Area, for ToWire and FromWire of binding.h. What has been read must still pass CheckArea.
#pragma once

#include "model/area.h"
#include "wire/binding.h"

namespace past::wire {

inline void Bind(Fields& fields, Position& value) { fields.Add("", value); }
inline void Bind(Fields& fields, Ring& value) { fields.AddRecords("points", value.points); }
inline void Bind(Fields& fields, Polygon& value) { fields.AddRecords("rings", value.rings); }

inline void Bind(Fields& fields, Area& value) {
  fields.Add("name", value.name);
  fields.AddRecords("polygons", value.polygons);
}

}  // namespace past::wire
