// These macros export plugins. Use them at global scope, any number per library; the semicolon is optional. `name` is
// an identifier without quotes, which the configuration uses as the value of `plugin`.
#pragma once

#include "roco/roco.hpp"
#include "rocoma/controllers/adapters.hpp"
#include "rocoma/detail/PluginDescriptor.hpp"
#include "rocoma/detail/RobotAdapter.hpp"

#define ROCOMA_SYMBOL_(abi, kindAndName) rocoma_plugin_##abi##_##kindAndName
#define ROCOMA_EXPORT_(abi, kindAndName, stateTag, commandTag, Interface, ...)                                        \
  extern "C" {                                                                                                        \
  __attribute__((visibility("default"))) extern const ::rocoma::detail::PluginDescriptor ROCOMA_SYMBOL_(abi,          \
                                                                                                        kindAndName); \
  const ::rocoma::detail::PluginDescriptor ROCOMA_SYMBOL_(abi, kindAndName) = {                                       \
      stateTag, commandTag, &::rocoma::detail::makePlugin<Interface, __VA_ARGS__>};                                   \
  }
#define ROCOMA_EXPORT_TYPED_(kindAndName, Interface, Adapter, State, Command, ...)      \
  ROCOMA_EXPORT_(ROCOMA_ABI_VERSION, kindAndName, ::rocoma::detail::typeTagOf<State>(), \
                 ::rocoma::detail::typeTagOf<Command>(), ::rocoma::detail::Interface,   \
                 ::rocoma::Adapter<__VA_ARGS__, State, Command>)

#define ROCOMA_EXPORT_CONTROLLER(name, State, Command, ...) \
  ROCOMA_EXPORT_TYPED_(controller_##name, AdapterInterface, ControllerAdapter, State, Command, __VA_ARGS__)

#define ROCOMA_EXPORT_EMERGENCY_CONTROLLER(name, State, Command, ...) \
  ROCOMA_EXPORT_TYPED_(emergency_##name, AdapterInterface, EmergencyControllerAdapter, State, Command, __VA_ARGS__)

#define ROCOMA_EXPORT_FAILPROOF_CONTROLLER(name, State, Command, ...) \
  ROCOMA_EXPORT_TYPED_(failproof_##name, AdapterInterface, FailproofControllerAdapter, State, Command, __VA_ARGS__)

#define ROCOMA_EXPORT_CONTROLLER_TUPLE(name, State, Command, ...) \
  ROCOMA_EXPORT_CONTROLLER(name, State, Command, ::roco::ControllerTuple<State, Command, __VA_ARGS__>)

#define ROCOMA_EXPORT_ROBOT(name, State, Command, ...) \
  ROCOMA_EXPORT_TYPED_(robot_##name, RobotInterface, detail::RobotAdapter, State, Command, __VA_ARGS__)

#define ROCOMA_EXPORT_SHARED_MODULE(name, ...) \
  ROCOMA_EXPORT_(ROCOMA_ABI_VERSION, module_##name, {}, {}, ::roco::SharedModule, __VA_ARGS__)

#define ROCOMA_EXPORT_HARDWARE(name, ...)                                                                \
  ROCOMA_EXPORT_(ROCOMA_ABI_VERSION, hardware_##name, ::rocoma::detail::typeTagOf<::roco::NamedState>(), \
                 ::rocoma::detail::typeTagOf<::roco::NamedCommand>(), ::roco::Hardware, __VA_ARGS__)

#define ROCOMA_EXPORT_TRANSMISSION(name, ...) \
  ROCOMA_EXPORT_(ROCOMA_ABI_VERSION, transmission_##name, {}, {}, ::roco::Transmission, __VA_ARGS__)
