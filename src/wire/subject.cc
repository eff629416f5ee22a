#include "wire/subject.h"

#include "base/text.h"
#include "model/key.h"
#include "past/v1/queries.pb.h"
#include "wire/binding.h"
#include "wire/types.h"

namespace past::wire {

std::optional<Subject> SubjectOf(const google::protobuf::Message& request) {
  const auto* object = FindField(*request.GetDescriptor(), "object");
  const auto* scope = FindField(*request.GetDescriptor(), "scope");
  if (!object || object->is_repeated() || object->type() != google::protobuf::FieldDescriptor::TYPE_STRING || !scope ||
      scope->message_type() != v1::Scope::descriptor())
    return std::nullopt;
  const std::string key = request.GetReflection()->GetString(request, object);
  if (key.empty()) return std::nullopt;
  const auto& given = static_cast<const v1::Scope&>(request.GetReflection()->GetMessage(request, scope));
  return Subject{.graph = GraphName(given.graph()), .hash = KeyHash(Trim(key))};
}

}  // namespace past::wire
