#include "wire/Network.hpp"

#include <arpa/inet.h>
#include <ifaddrs.h>

#include <algorithm>
#include <array>
#include <filesystem>

namespace ros2 {

Strings Network::discoveryTargets() const {
  Strings targets = peers;
  if (addresses.empty() || std::ranges::count(addresses, "127.0.0.1") != 0) {
    targets.emplace_back("127.0.0.1");
  }
  if (!isLoopbackOnly()) {
    targets.emplace_back("239.255.0.1");  // The multicast group of DDS.
  }
  return targets;
}

Strings addressesOf(const std::string& word) {
  Strings found;
  ifaddrs* first = nullptr;
  getifaddrs(&first);
  for (const ifaddrs* entry = first; entry != nullptr; entry = entry->ifa_next) {
    if (entry->ifa_addr != nullptr && entry->ifa_addr->sa_family == AF_INET) {
      std::array<char, INET_ADDRSTRLEN> address{};
      inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(entry->ifa_addr)->sin_addr, address.data(),
                address.size());
      if (word == entry->ifa_name || word == address.data()) {
        found.emplace_back(address.data());
      }
    }
  }
  freeifaddrs(first);
  if (found.empty()) {
    throw std::runtime_error("--listen " + word + ": no interface with an IPv4 address has this name or address");
  }
  return found;
}

void ignoreMulticastOfOtherInterfaces() {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", error)) {
    const int no = 0;
    setsockopt(std::stoi(entry.path().filename()), IPPROTO_IP, IP_MULTICAST_ALL, &no, sizeof no);
  }
}

}  // namespace ros2
