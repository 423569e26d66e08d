#pragma once

#include "bridge/Catalog.hpp"
#include "bridge/CommandFilter.hpp"
#include "bridge/DaemonLink.hpp"
#include "wire/Node.hpp"

namespace ros2 {

/// The connections to the daemon, and its last known state. Main thread only.
struct DaemonClient {
  /// A value of the plugin `part` in the latest `values`. Null if it has none, or is not in command.
  Json valueOf(const std::string& part, const std::string& name) const {
    const std::string key = (values.value("active", "") == part ? "" : part + "/") + name;
    return values.contains("value") ? values.at("value").value(key, Json()) : Json();
  }
  Json stateOf(const std::string& name) const {
    return values.contains("state") ? values.at("state").value(name, Json()) : Json();
  }
  std::string inCommand() const { return status.value("active", ""); }
  /// Empty if a stop layer is in command, whose name may also be that of a controller.
  std::string activeController() const { return status.value("state", "") == "ok" ? inCommand() : ""; }

  const Options& options;
  CommandFilter& filter;
  DaemonLink& link;
  /// A second connection, because a large goal blocks its connection for seconds.
  DaemonLink& goalLink;
  Catalog catalog;
  /// These are empty while there is no daemon.
  Json status = Json::object();
  Json values = Json::object();
};

}  // namespace ros2
