// Prints the real state machine's transition for every state and event, in the form that table.pml has.
#include <iostream>

#include "support/SafetyTable.hpp"

int main() {
  const std::vector<rocoma::SafetyEvent> events = support::allEvents();
  for (unsigned row = 0; row < 128; ++row) {
    const auto bit = [&](unsigned position) { return ((row >> position) & 1U) != 0; };
    const rocoma::SafetyState state{
        static_cast<rocoma::Layer>(row >> 5U), static_cast<std::uint16_t>(bit(4)), bit(3), bit(2), bit(1), bit(0)};
    for (std::size_t event = 0; event < events.size(); ++event) {
      const auto [next, does] = transition(state, events[event]);
      std::cout << "row " << row << ' ' << event << ':' << support::describe(next) << " /"
                << support::numbers(does.stopsActive, does.cancelsSwitch, does.beginsRetry, does.keepsCause,
                                    does.forgetsCause)
                << '\n';
    }
  }
}
