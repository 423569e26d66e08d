#include "bridge/Options.hpp"

#include <arpa/inet.h>
#include <sys/un.h>

#include <algorithm>
#include <iostream>

#include <boost/program_options.hpp>

#include "Protocol.hpp"

namespace ros2 {
namespace {

namespace po = boost::program_options;

constexpr int kLastDomain = 232;

void require(bool condition, const std::string& message) {
  if (!condition) {
    throw std::invalid_argument(message);
  }
}

Network readNetwork(const Strings& listen, const Strings& peers, const std::string& domain) {
  Network network{0, Network().addresses, peers};
  const bool isNumber =
      !domain.empty() && domain.size() <= 3 && domain.find_first_not_of("0123456789") == std::string::npos;
  require(isNumber && (network.domain = std::stoi(domain)) <= kLastDomain,
          "--domain or ROS_DOMAIN_ID must be a number from 0 to 232");
  for (const std::string& word : listen) {
    for (const std::string& address : word == "all" ? Strings() : addressesOf(word)) {
      if (std::ranges::count(network.addresses, address) == 0) {
        network.addresses.push_back(address);
      }
    }
  }
  if (std::ranges::count(listen, "all") != 0) {
    network.addresses.clear();
  }
  for (const std::string& peer : peers) {
    in_addr address{};
    require(inet_pton(AF_INET, peer.c_str(), &address) == 1, "--peer needs an IPv4 address");
    require(!listen.empty(), "--peer also needs --listen, with the interface that reaches it");
  }
  return network;
}

Names readNames(std::string nodeNamespace, const Strings& rules) {
  std::vector<std::pair<std::string, std::string>> pairs;
  for (const std::string& rule : rules) {
    const std::size_t sign = rule.find(":=");
    require(sign != std::string::npos, "--remap needs FROM:=TO, such as cmd_vel:=cmd_vel_nav");
    if (rule.starts_with("__ns:=")) {
      nodeNamespace = rule.substr(sign + 2);
    } else {
      pairs.emplace_back(rule.substr(0, sign), rule.substr(sign + 2));
    }
  }
  Names names;
  names.setNamespace(nodeNamespace);
  for (const auto& [from, to] : pairs) {
    names.addRemapping(from, to);
  }
  return names;
}

}  // namespace

std::optional<Options> readCommandLine(int argc, char** argv) {
  Options options;
  const char* const variable = std::getenv("ROS_DOMAIN_ID");
  std::string domain = variable != nullptr && *variable != '\0' ? variable : "0";
  std::string distro;
  std::string nodeNamespace;
  Strings listen;
  Strings peers;
  Strings rules;
  options.socketPath = rocoma::protocol::socketPath(std::nullopt);

  po::options_description described(
      "Usage: rocoma-ros2 [--socket PATH] --distro humble|jazzy [OPTION...]\n\n"
      "Makes a running rocomad look like ros2_control on the network.\n\nOptions",
      120);
  const auto named = [](auto* value, const char* name) { return po::value(value)->value_name(name); };
  auto add = described.add_options();
  add("distro", named(&distro, "NAME"), "the distribution of the other nodes; a wrong one harms them");
  add("socket", named(&options.socketPath, "PATH"), "the daemon's socket; default: as for rocomactl");
  add("domain", named(&domain, "N"), "default: $ROS_DOMAIN_ID, or 0");
  add("listen", named(&listen, "WHERE"),
      "an interface, its address, or all; anybody there can command the robot; default: loopback only");
  add("peer", named(&peers, "ADDRESS"), "a computer that multicast does not reach");
  add("namespace", named(&nodeNamespace, "NAME"), "put before every relative name");
  add("remap,r", named(&rules, "FROM:=TO"), "rename a topic, a service or an action");
  add("read-only", po::bool_switch(&options.isReadOnly), "take no command but a stop");
  add("heartbeat", named(&options.heartbeatTopic, "TOPIC"), "e-stop when this std_msgs/Bool stops being true");
  add("heartbeat-timeout", named(&options.heartbeatTimeoutMs, "MS"), "default: 500");
  add("max-age", named(&options.maxAge, "SECONDS"), "drop older commands; 0 if the clocks differ; default: 0.5");
  add("odom-frame", named(&options.odomFrame, "NAME"), "default: odom");
  add("base-frame", named(&options.baseFrame, "NAME"), "default: base_link");
  add("ros-args", "ignored, for launch files");
  add("version", "");
  add("help,h", "");

  po::variables_map given;
  po::store(po::command_line_parser(argc, argv)
                .options(described)
                .positional({})
                .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
                .run(),
            given);
  po::notify(given);
  if (given.contains("help")) {
    std::cout << described;
    return std::nullopt;
  }
  if (given.contains("version")) {
    std::cout << "rocoma-ros2 " << ROCOMA_VERSION << '\n';
    return std::nullopt;
  }
  require(distro == "humble" || distro == "jazzy", "--distro must be humble or jazzy, as your other nodes are");
  require(options.socketPath.size() < sizeof(sockaddr_un::sun_path), "the path of the socket is too long");
  require(options.heartbeatTimeoutMs >= 10 && options.heartbeatTimeoutMs <= 60'000,
          "--heartbeat-timeout must be from 10 to 60000");
  require(options.maxAge >= 0.0 && options.maxAge <= 3600.0, "--max-age must be from 0 to 3600");
  options.distro = distro == "humble" ? Distro::Humble : Distro::Jazzy;
  options.names = readNames(nodeNamespace, rules);
  if (given.contains("heartbeat")) {
    Names().addRemapping(options.heartbeatTopic, "valid");
  } else {
    require(!given.contains("heartbeat-timeout"), "--heartbeat-timeout also needs --heartbeat, with the topic");
  }
  options.network = readNetwork(listen, peers, domain);
  return options;
}

}  // namespace ros2
