#pragma once

#include <string>
#include <utility>

#include "roco/Parameters.hpp"

namespace roco {

/// The name and the configuration of a plugin. Call the setters only during setup, before `create`. After that, any
/// thread may call the getters. None of these functions can fail.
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

  /// Returns the `parameters` of this plugin's entry in the configuration file.
  const Parameters& getParameters() const { return parameters_; }
  void setParameters(Parameters parameters) { parameters_ = std::move(parameters); }

 protected:
  std::string name_;
  std::string parameterPath_;

 private:
  Parameters parameters_;
};

}  // namespace roco
