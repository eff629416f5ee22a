#include <string_view>

#include <unistd.h>

#include "cli/dispatch.h"

extern "C" {
const char* malloc_conf = nullptr;  // jemalloc reads it when it starts.
}

namespace {

// Huge pages spare a load or a build of traffic a tenth of its time, but would add to that of a short command.
void ChoosePages(int argc, char** argv, char** /*environment*/) {
  const std::string_view command = argc > 1 ? argv[1] : "";
  if (command != "serve" && command != "worker" && command != "load" &&
      (argc < 3 || std::string_view(argv[2]) != "build"))
    return;
  // A few cores do not contend for one arena, and with one, what a thread frees serves every other.
  malloc_conf = sysconf(_SC_NPROCESSORS_ONLN) <= 4 ? "thp:always,narenas:1" : "thp:always";
}

// Before the constructors of all libraries.
[[gnu::section(".preinit_array"), gnu::used]] constexpr auto kChoosePages = &ChoosePages;

}  // namespace

int main(int argc, char** argv) { return past::cli::RunProgram({argv + 1, argv + argc}); }
