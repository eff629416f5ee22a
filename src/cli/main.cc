#include "cli/dispatch.h"

int main(int argc, char** argv) { return past::RunProgram({argv + 1, argv + argc}); }
