// rocoma-replay: rocomactl becomes this program for a replay or a recovery, so that an e-stop never waits for its
// libraries to load.
#include <string_view>

#include "recorder/Recovery.hpp"
#include "replay/Replay.hpp"

int main(int argc, char** argv) {
  if (argc == 3 && std::string_view(argv[1]) == "recover") {
    return rocomad::runRecovery(argv[2]);
  }
  return rocomad::runReplay(argc == 2 ? argv[1] : "");
}
