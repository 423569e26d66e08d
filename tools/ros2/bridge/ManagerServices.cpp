#include "bridge/ManagerServices.hpp"

#include <algorithm>
#include <cmath>

namespace ros2 {
namespace {

constexpr int kStrict = 2, kForced = 4;

/// Humble has a second, older name for each list.
Strings namesIn(const Json& request, const char* key, const char* oldKey) {
  auto names = request.at(key).get<Strings>();
  std::ranges::copy(request.value(oldKey, Strings()), std::back_inserter(names));
  return names;
}

}  // namespace

ManagerServices::ManagerServices(Node& node, DaemonClient& daemon) : daemon_(daemon) {
  const auto offer = [&](const std::string& name, const char* type, auto handler) {
    services_.emplace_back(node, daemon.options.names.resolve("controller_manager/" + name), type,
                           std::bind_front(handler, this));
  };
  offer("clear_emergency_stop", "Trigger", &ManagerServices::clear);
  offer("list_controllers", "ListControllers", &ManagerServices::listControllers);
  offer("list_hardware_interfaces", "ListHardwareInterfaces", &ManagerServices::listInterfaces);
  offer("switch_controller", "SwitchController", &ManagerServices::switchControllers);
  offer("load_controller", "LoadController", &ManagerServices::confirmLoaded);
  offer("configure_controller", "ConfigureController", &ManagerServices::confirmLoaded);
}

void ManagerServices::fetchControllers(const std::function<void(const Catalog&, const std::string&)>& then,
                                       const std::function<void(const std::string&)>& otherwise) {
  daemon_.link.call("list", Json::object(), lifetime_.guard([then, otherwise](const DaemonLink::Answer& answer) {
    if (answer.error) {
      otherwise(*answer.error);
      return;
    }
    std::string active;
    for (const Json& entry : answer.result) {
      if (entry.at("kind") == "controller" && entry.at("state") == "active") {
        active = entry.at("name");
      }
    }
    then(Catalog(answer.result), active);
  }));
}

void ManagerServices::clear(const Json& /*request*/, Arrival arrival, const Respond& respond) {
  const auto finish = [respond](const DaemonLink::Answer& answer) {
    respond({{"success", !answer.error}, {"message", answer.error.value_or("switches are allowed again")}});
  };
  if (const auto refusal = daemon_.filter.refusalWithoutHeartbeat(CommandFilter::Delivery::Request, arrival)) {
    finish({{}, refusal});
  } else {
    daemon_.link.call("clear", Json::object(), finish);
  }
}

void ManagerServices::listControllers(const Json& /*request*/, Arrival /*arrival*/, const Respond& respond) {
  const double period = daemon_.status.value(Json::json_pointer("/timing/period_us"), 1e9);
  const auto answer = [respond, rate = std::min(std::lround(1e6 / period), 65'535L)](const Catalog& catalog,
                                                                                     const std::string& active) {
    Json list = Json::array();
    for (const Controller& controller : catalog.controllers()) {
      const bool isActive = catalog.isActive(controller, active);
      list.push_back({{"name", controller.rosName},
                      {"state", isActive ? "active" : "inactive"},
                      {"type", controller.type},
                      {"update_rate", rate},
                      {"claimed_interfaces", isActive ? controller.commands : Strings()},
                      {"required_command_interfaces", controller.commands}});
    }
    respond({{"controller", list}});
  };
  fetchControllers(answer, [respond](const std::string& /*error*/) { respond({}); });
}

void ManagerServices::listInterfaces(const Json& /*request*/, Arrival /*arrival*/, const Respond& respond) {
  daemon_.link.call("interfaces", Json::object(), lifetime_.guard([this, respond](const DaemonLink::Answer& answer) {
    const bool isAvailable = daemon_.status.value(Json::json_pointer("/robot/state"), "") == "ok";
    Json response;
    for (const Json& interface : answer.result) {
      // In ros2_control, only a listed controller claims an interface, and stop layers are not listed.
      const bool isClaimed = !interface.value("holder", Json()).is_null() && !daemon_.activeController().empty();
      if (const std::string kind = interface.at("kind"); kind == "state" || kind == "command") {
        response[kind + "_interfaces"].push_back({{"name", interface.at("name")},
                                                  {"data_type", "double"},
                                                  {"is_available", isAvailable},
                                                  {"is_claimed", isClaimed}});
      }
    }
    respond(response);
  }));
}

void ManagerServices::switchControllers(const Json& request, Arrival arrival, const Respond& respond) {
  const auto refuse = [this, respond](const std::string& reason) {
    daemon_.filter.report("a switch is refused: " + reason);
    respond({{"ok", false}, {"message", reason}});
  };
  const Catalog::SwitchRequest wanted{namesIn(request, "activate_controllers", "start_controllers"),
                                      namesIn(request, "deactivate_controllers", "stop_controllers"),
                                      request.at("strictness") >= kStrict, request.at("strictness") == kForced};
  const auto execute = [=, this](const Catalog& catalog, const std::string& active) {
    std::string target;
    try {
      target = catalog.chooseTarget(wanted, active);
    } catch (const std::invalid_argument& error) {
      refuse(error.what());
      return;
    }
    const auto confirm = [refuse, respond](const std::string& message) {
      return [=](const DaemonLink::Answer& answer) {
        answer.error ? refuse(*answer.error) : respond({{"ok", true}, {"message", message}});
      };
    };
    if (target == active) {
      confirm("nothing had to change")({});
    } else if (target.empty() && !daemon_.options.isReadOnly) {  // A stop is never filtered.
      daemon_.link.call("emergency_stop", {{"reason", active + " was deactivated over ROS 2"}},
                        confirm("a stop layer holds the robot; call clear_emergency_stop before the next switch"));
    } else if (const auto refusal = daemon_.filter.refusalOf(CommandFilter::Delivery::Request, arrival)) {
      refuse(*refusal);
    } else {
      daemon_.link.call("switch", {{"name", target}}, confirm(target + " is in command"));
    }
  };
  fetchControllers(execute, refuse);
}

/// The daemon has loaded and configured every controller already. ros2_control's spawner asks anyway.
void ManagerServices::confirmLoaded(const Json& request, Arrival /*arrival*/, const Respond& respond) const {
  respond({{"ok", daemon_.catalog.find(request.at("name")) != nullptr}});
}

}  // namespace ros2
