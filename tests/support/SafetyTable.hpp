// The state machine's whole table, for two controllers.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "safety/SafetyMachine.hpp"

namespace support {

struct SafetyRow {
  rocoma::SafetyState state;
  rocoma::SafetyEvent event;
  rocoma::Transition result;
};

inline std::vector<rocoma::SafetyEvent> allEvents() {
  std::vector<rocoma::SafetyEvent> events;
  for (int trigger = 0; trigger <= static_cast<int>(rocoma::Trigger::FallbackReady); ++trigger) {
    for (unsigned bits = 0; bits < 8; ++bits) {
      events.push_back({static_cast<rocoma::Trigger>(trigger), (bits & 1U) != 0,
                        static_cast<std::uint16_t>((bits >> 1U) & 1U), (bits & 4U) != 0});
    }
  }
  return events;
}

inline std::vector<SafetyRow> reachableTransitions() {
  std::vector<rocoma::SafetyState> states(1);
  std::vector<SafetyRow> rows;
  for (std::size_t i = 0; i < states.size(); ++i) {
    for (const rocoma::SafetyEvent& event : allEvents()) {
      rows.push_back({states[i], event, transition(states[i], event)});
      if (std::ranges::find(states, rows.back().result.next) == states.end()) {
        states.push_back(rows.back().result.next);
      }
    }
  }
  return rows;
}

template <class... Fields>
std::string numbers(Fields... fields) {
  return ((" " + std::to_string(static_cast<int>(fields))) + ...);
}

inline std::string describe(const rocoma::SafetyState& state) {
  return numbers(state.layer, state.controller, state.isFallbackReady, state.hasCause, state.isLatched,
                 state.isSwitching);
}

inline std::string describe(const rocoma::SafetyState& state, const rocoma::SafetyEvent& event) {
  return "state" + describe(state) + " event" +
         numbers(event.trigger, event.latches, event.controller, event.isFallbackReady);
}

}  // namespace support
