#include "log/LogService.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <thread>
#include <utility>

#include <spdlog/details/null_mutex.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/base_sink.h>
#include <boost/lockfree/queue.hpp>

#include "roco/Log.hpp"
#include "roco/detail/FixedText.hpp"
#include "text/Printable.hpp"
#include "workers/RealTime.hpp"
#include "workers/Worker.hpp"

namespace rocoma {
namespace {

/// By rank.
constexpr std::array<std::uint64_t, 3> kQueuedLines = {1024, 1088, 1216};

thread_local LogRank logRank __attribute__((tls_model("initial-exec"))) = LogRank::Ordinary;

struct Line {
  roco::log::Level level = roco::log::Level::Info;
  std::chrono::system_clock::time_point time;
  roco::detail::FixedText<roco::log::kMaxLineBytes> text;
};

/// spdlog's own sinks write through stdio, whose lock the end of the process would wait for if the pipe is full.
class StandardErrorSink final : public spdlog::sinks::base_sink<spdlog::details::null_mutex> {
  void sink_it_(const spdlog::details::log_msg& message) override {
    spdlog::memory_buf_t line;
    formatter_->format(message, line);
    for (std::string_view rest(line.data(), line.size()); !rest.empty();) {
      const ssize_t written = write(STDERR_FILENO, rest.data(), rest.size());
      if (written < 0 && errno != EINTR) {
        return;
      }
      rest.remove_prefix(static_cast<std::size_t>(std::max<ssize_t>(written, 0)));
    }
  }
  void flush_() override {}
};

/// Removes those of message_logger::color, which would otherwise appear as escape sequences.
std::string withoutColours(std::string_view line) {
  std::string plain(line);
  for (std::size_t at = 0; (at = plain.find("\033[0", at)) != std::string::npos;) {
    const std::string_view rest = std::string_view(plain).substr(at + 3);
    const bool isColour = rest.size() >= 4 && rest.starts_with(";3") && rest[3] == 'm';
    rest.starts_with('m') || isColour ? void(plain.erase(at, isColour ? 7 : 4)) : void(++at);
  }
  return plain;
}

class LogService {
 public:
  explicit LogService(bool keepsOwnStream) {
    logger_.set_level(spdlog::level::debug);
    logger_.set_pattern("%H:%M:%S.%e %-7l %v");
    if (keepsOwnStream) {
      thread_.post([] { workers::usePrivateDescriptors(/*keepsAll=*/false); });
    }
    thread_.setTask([this] { return writeLines(), workers::kNever; });
  }

  void push(roco::log::Level level, std::string_view text) noexcept {
    Line line{level, std::chrono::system_clock::now(), {}};
    line.text.append(text);
    if (const std::uint64_t written = written_;
        pushed_ < written + kQueuedLines.at(static_cast<std::size_t>(logRank)) && queue_.bounded_push(line)) {
      ++pushed_;
      thread_.wake();
    } else {
      ++dropped_;
    }
  }

  void flush(workers::Duration timeout) const {
    const auto deadline = workers::Clock::now() + timeout;
    for (const std::uint64_t pushed = pushed_; written_ < pushed && workers::Clock::now() < deadline;) {
      std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
  }

 private:
  void writeLines() {
    constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info, spdlog::level::warn, spdlog::level::err};
    for (Line line; queue_.pop(line); ++written_) {
      std::string_view text = line.text.view();
      text.remove_suffix(text.ends_with('\n') ? 1 : 0);
      logger_.log(line.time, {}, kLevels.at(static_cast<std::size_t>(line.level)),
                  text::printable(withoutColours(text)));
      if (dropped_ != 0 && queue_.empty()) {
        logger_.warn(std::to_string(dropped_.exchange(0)) + " log lines were dropped: they came too fast to write");
      }
    }
  }

  boost::lockfree::queue<Line, boost::lockfree::capacity<kQueuedLines.back()>> queue_;
  std::atomic<std::uint64_t> pushed_{0};
  std::atomic<std::uint64_t> written_{0};
  std::atomic<std::uint64_t> dropped_{0};
  spdlog::logger logger_{"rocoma", std::make_shared<StandardErrorSink>()};
  workers::Worker thread_{"rocoma-log"};
};

// Never destroyed: threads that are stuck in a hung controller may log until the very end.
std::atomic<LogService*> service{nullptr};

}  // namespace

LogRankScope::LogRankScope(LogRank rank) noexcept : outer_(std::exchange(logRank, rank)) {}

LogRankScope::~LogRankScope() { logRank = outer_; }

void startLogService(bool keepsOwnStream) {
  [[maybe_unused]] static const bool isStarted = [&] {
    service = new LogService(keepsOwnStream);
    roco::log::detail::setSink(
        [](roco::log::Level level, std::string_view text) noexcept { service.load()->push(level, text); });
    return std::atexit([] { flushLog(); }) == 0;
  }();
}

void flushLog(workers::Duration timeout) {
  if (const LogService* running = service) {
    running->flush(timeout);
  }
}

}  // namespace rocoma
