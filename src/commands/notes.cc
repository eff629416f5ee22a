#include "commands/notes.h"

#include <utility>

#include <unistd.h>

#include "formats/output/output.h"

namespace past::commands {
namespace {

thread_local NoteTaker diversion;

void PrintNote(std::string_view line) {
  formats::DescriptorOutput(STDERR_FILENO)(fmt::format("{}\n", WithFlags(line))).IgnoreError();
}

}  // namespace

void Note(std::string_view line) { NotesOfThisThread()(line); }
NoteTaker NotesOfThisThread() { return diversion ? diversion : PrintNote; }

DivertedNotes::DivertedNotes(NoteTaker taker) : previous_(std::exchange(diversion, std::move(taker))) {}
DivertedNotes::~DivertedNotes() { diversion = std::move(previous_); }
bool DivertedNotes::OnThisThread() { return diversion != nullptr; }

}  // namespace past::commands
