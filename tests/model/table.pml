/* Prints the model's transition for every state and event, in the form that PrintTable.cpp has. */
#include "machine.pml"

#define bitOf(number, position) ((number >> position) & 1)

init {
  int row, event;
  for (row : 0 .. 127) {
    for (event : 0 .. 79) {
      layer = row >> 5; controller = bitOf(row, 4); isFallbackReady = bitOf(row, 3);
      hasCause = bitOf(row, 2); isLatched = bitOf(row, 1); isSwitching = bitOf(row, 0);
      transition((event >> 3), bitOf(event, 0), bitOf(event, 1), bitOf(event, 2));
      printf("row %d %d: %d %d %d %d %d %d", row, event, layer, controller, isFallbackReady, hasCause, isLatched, isSwitching);
      printf(" / %d %d %d %d %d\n", stopsActive, cancelsSwitch, beginsRetry, keepsCause, forgetsCause)
    }
  }
}
