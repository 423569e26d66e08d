#pragma once

#include <string>
#include <utility>

#include "roco/Parameters.hpp"

namespace roco {

/// What controllers, robots and shared modules have in common: a name and their configuration.
/// The setters are for set-up, before `create`. From then on any thread may call the getters.
class Plugin {
 public:
  Plugin() = default;
  Plugin(const Plugin&) = delete;
  Plugin& operator=(const Plugin&) = delete;
  virtual ~Plugin() = default;

  const std::string& getName() const { return name_; }
  void setName(const std::string& name) { name_ = name; }

  const std::string& getParameterPath() const { return parameterPath_; }
  void setParameterPath(const std::string& path) { parameterPath_ = path; }

  /// The entry's `parameters` in the configuration file.
  const Parameters& getParameters() const { return parameters_; }
  void setParameters(Parameters parameters) { parameters_ = std::move(parameters); }

 private:
  std::string name_;
  std::string parameterPath_;
  Parameters parameters_;
};

}  // namespace roco
