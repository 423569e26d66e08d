// Where the bridge listens and looks for peers. Any thread.
#pragma once

#include <string>
#include <vector>

namespace ros2 {

using Strings = std::vector<std::string>;

struct Network {
  int domain = 0;
  /// IPv4 addresses of this computer. Empty for all of its interfaces.
  Strings addresses = {"127.0.0.1"};
  /// Computers that multicast does not reach.
  Strings peers;

  bool isLoopbackOnly() const { return addresses == Network().addresses; }
  /// The addresses to which discovery messages are sent.
  Strings discoveryTargets() const;
};

/// The IPv4 addresses of the interface that has this name or address. Throws std::runtime_error if there are none.
Strings addressesOf(const std::string& word);

/// For all sockets of this process. Otherwise Linux gives them the multicast of every interface on which any process
/// has joined the group. It ignores errors.
void ignoreMulticastOfOtherInterfaces();

}  // namespace ros2
