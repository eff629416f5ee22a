#include "cli/notes.h"

#include <utility>

#include <unistd.h>

#include "formats/output.h"

namespace past {
namespace {

thread_local NoteTaker diversion;

void Print(std::string_view line) { DescriptorOutput(STDERR_FILENO)(fmt::format("{}\n", line)).IgnoreError(); }

}  // namespace

void Note(std::string_view line) { NotesOfThisThread()(line); }
NoteTaker NotesOfThisThread() { return diversion ? diversion : Print; }

DivertedNotes::DivertedNotes(NoteTaker taker) : previous_(std::exchange(diversion, std::move(taker))) {}
DivertedNotes::~DivertedNotes() { diversion = std::move(previous_); }
bool DivertedNotes::OnThisThread() { return diversion != nullptr; }

}  // namespace past
