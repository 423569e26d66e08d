#pragma once

#include <cstddef>
#include <typeinfo>

/// Rises whenever a plugin has to be compiled again. It is part of each plugin's symbol, so that the loader can refuse
/// a library without opening it.
#ifndef ROCOMA_ABI_VERSION
#define ROCOMA_ABI_VERSION 3
#endif

namespace rocoma::detail {

struct TypeTag {
  const std::type_info* type = nullptr;
  std::size_t size = 0;
};

template <class Type>
constexpr TypeTag typeTagOf() {
  return {&typeid(Type), sizeof(Type)};
}

/// What an export macro leaves in a library.
struct PluginDescriptor {
  TypeTag state;
  TypeTag command;
  /// Makes an instance, and returns a pointer to the interface of its kind.
  void* (*make)();
};

template <class Interface, class Concrete>
void* makePlugin() {
  return static_cast<Interface*>(new Concrete());
}

}  // namespace rocoma::detail
