#include <malloc.h>

#include <csignal>
#include <iostream>

#include <boost/asio/signal_set.hpp>

#include "bridge/Bridge.hpp"
#include "bridge/StopServices.hpp"

namespace {

constexpr int kFailed = 1, kBadUsage = 2;

void run(const ros2::Options& options) {
  const ros2::Messages messages(options.distro);
  ros2::CommandFilter filter(options);
  const ros2::Environment environment{options.network, options.names, messages,
                                      [&](const std::string& problem) { filter.report(problem); }};
  if (!options.network.isLoopbackOnly()) {
    ros2::logLine(std::string("anybody on the network can ") + (options.isReadOnly ? "stop" : "command") +
                  " the robot");
  }
  boost::asio::io_context context;
  boost::asio::signal_set signals(context, SIGINT, SIGTERM);
  signals.async_wait([&](const boost::system::error_code& /*error*/, int /*signal*/) { context.stop(); });
  const ros2::StopServices stops(options, environment, filter);
  ros2::Bridge bridge(context, options, environment, filter);
  ros2::runUntilStopped(context);
}

}  // namespace

int main(int argc, char** argv) try {
  std::signal(SIGPIPE, SIG_IGN);
  // Otherwise the memory of one large goal would stay with the process.
  mallopt(M_MMAP_THRESHOLD, 256 << 10);
  mallopt(M_TRIM_THRESHOLD, 1 << 20);
  if (const auto options = ros2::readCommandLine(argc, argv)) {
    run(*options);
  }
  return 0;
} catch (const std::logic_error& error) {
  std::cerr << "rocoma-ros2: " << error.what() << "\nrocoma-ros2 --help lists the options\n";
  return kBadUsage;
} catch (const std::exception& error) {
  std::cerr << "rocoma-ros2: " << error.what() << '\n';
  return kFailed;
}
