// Not public interface: nothing in a `detail` folder or namespace is.
#pragma once

namespace roco::detail {

/// The adapters' way to the protected hooks. Calling through the roco base class also works for a plugin whose
/// overrides are private, or whose own members hide a name.
struct Access {
#define ROCO_FORWARD(hook)                                           \
  template <class Base, class... Arguments>                          \
  static decltype(auto) hook(Base& base, Arguments&&... arguments) { \
    return base.hook(static_cast<Arguments&&>(arguments)...);        \
  }
  ROCO_FORWARD(describe)
  ROCO_FORWARD(create)
  ROCO_FORWARD(swap)
  ROCO_FORWARD(getSwapState)
  ROCO_FORWARD(addSharedModule)
  ROCO_FORWARD(initializeFast)
  ROCO_FORWARD(advance)
  ROCO_FORWARD(preStop)
  ROCO_FORWARD(stop)
  ROCO_FORWARD(cleanup)
  ROCO_FORWARD(read)
  ROCO_FORWARD(write)
  ROCO_FORWARD(recover)
  ROCO_FORWARD(acceptsModes)
  ROCO_FORWARD(changeModes)
  ROCO_FORWARD(prepareGoal)
  ROCO_FORWARD(rocoAlerts)
  ROCO_FORWARD(rocoRuntime)
  ROCO_FORWARD(rocoState)
  ROCO_FORWARD(rocoCommand)
#undef ROCO_FORWARD
};

}  // namespace roco::detail
