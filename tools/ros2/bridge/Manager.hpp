#pragma once

#include <list>

#include "bridge/Daemon.hpp"
#include "wire/Service.hpp"

namespace ros2 {

/// The services of ros2_control's controller manager, and `clear_emergency_stop`. The main thread.
class Manager {
 public:
  Manager(Node& node, Daemon& daemon);

 private:
  using Respond = Service::Respond;

  void clear(const Json& request, Arrival arrival, const Respond& respond);
  void listControllers(const Json& request, Arrival arrival, const Respond& respond);
  void listInterfaces(const Json& request, Arrival arrival, const Respond& respond);
  void switchControllers(const Json& request, Arrival arrival, const Respond& respond);
  void confirmLoaded(const Json& request, Arrival arrival, const Respond& respond) const;

  /// Asks anew, because another client may just have switched or loaded something.
  void withPresentState(const std::function<void(const Catalog& catalog, const std::string& active)>& then,
                        const std::function<void(const std::string& error)>& otherwise);

  Daemon& daemon_;
  std::list<Service> services_;
  Lifetime lifetime_;
};

}  // namespace ros2
