#include "safety/SafetyMachine.hpp"

namespace rocoma {
namespace {

Layer layerAfterStop(const SafetyState& state, Trigger trigger) {
  if (trigger == Trigger::FailproofStop) {
    return Layer::Failproof;
  }
  if (state.layer == Layer::Ok) {
    return state.isFallbackReady ? Layer::Emergency : Layer::Failproof;
  }
  // A switch has pre-stopped the emergency controller, so that cannot stay in command once the switch is cancelled.
  return trigger == Trigger::EmergencyStop || state.isSwitching ? Layer::Failproof : state.layer;
}

Transition stop(const SafetyState& state, const SafetyEvent& event) {
  // A controller that the operator is switching away from, or just has, is not brought back.
  const bool retries = event.trigger == Trigger::RetryController && state.layer == Layer::Ok && !state.isSwitching &&
                       state.controller == event.controller;

  Transition result{state, {}};
  result.next.layer = layerAfterStop(state, event.trigger);
  result.next.isFallbackReady = false;
  result.next.hasCause = true;
  result.next.isLatched = state.isLatched || (event.latches && !retries);
  result.next.isSwitching = retries;
  result.actions.stopsActive = result.next.layer != state.layer;
  result.actions.cancelsSwitch = state.isSwitching;
  result.actions.beginsRetry = retries;
  result.actions.keepsCause = !state.hasCause;
  return result;
}

Transition handOver(const SafetyState& state, const SafetyEvent& event) {
  Transition result{{Layer::Ok, event.controller, event.isFallbackReady}, {}};
  result.actions.stopsActive = state.layer != Layer::Failproof;  // Failproof has no stop hooks, and is always ready.
  result.actions.forgetsCause = state.hasCause;
  return result;
}

}  // namespace

Transition transition(const SafetyState& state, const SafetyEvent& event) noexcept {
  Transition result{state, {}};
  if (state.layer == Layer::Off) {
    if (event.trigger == Trigger::Enable) {
      result.next.layer = Layer::Failproof;
      result.next.isLatched = event.latches;
    }
    return result;
  }
  switch (event.trigger) {
    case Trigger::EmergencyStop:
    case Trigger::FailproofStop:
    case Trigger::LeaveController:
    case Trigger::RetryController: return stop(state, event);
    case Trigger::HandOver: return state.isSwitching ? handOver(state, event) : result;
    case Trigger::Enable: break;
    case Trigger::Disable:
      result.next = {};
      result.actions.stopsActive = state.layer != Layer::Failproof;
      result.actions.cancelsSwitch = state.isSwitching;
      result.actions.forgetsCause = state.hasCause;
      break;
    case Trigger::Clear:
      result.next.isLatched = false;
      result.next.hasCause = false;
      result.actions.forgetsCause = state.hasCause;
      break;
    case Trigger::BeginSwitch: result.next.isSwitching = state.isSwitching || !state.isLatched; break;
    case Trigger::FallbackReady: result.next.isFallbackReady = state.layer == Layer::Ok; break;
  }
  return result;
}

}  // namespace rocoma
