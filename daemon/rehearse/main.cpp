// rocoma-rehearse: rocomactl starts this program for a rehearsal, so that an e-stop never waits for its libraries.
#include "rehearse/Rehearsal.hpp"

int main(int argc, char** argv) try {
  return rocomad::runRehearsal(argc == 2 ? argv[1] : "");
} catch (...) {  // Not even the refusal could be written, and rocomactl says so.
  return 2;
}
