#include "CommandLine.hpp"

int main(int argc, char** argv) { return rocomad::runCommandLine(argc, argv); }
