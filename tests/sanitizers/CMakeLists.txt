# Always compiled, so that it is linted.
add_library(grpc_order OBJECT grpc_order.cc)
target_compile_options(grpc_order PRIVATE ${PAST_WARNINGS})

if(PAST_SANITIZE STREQUAL thread)
  target_link_libraries(past_wire INTERFACE $<TARGET_OBJECTS:grpc_order>)
endif()
