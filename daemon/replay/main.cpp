// rocoma-replay: rocomactl becomes this program for a replay, so that an e-stop never waits for its libraries to load.
#include "replay/Replay.hpp"

int main(int argc, char** argv) { return rocomad::runReplay(argc == 2 ? argv[1] : ""); }
