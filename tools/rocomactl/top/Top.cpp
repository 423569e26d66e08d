#include "Verbs.hpp"

#include <langinfo.h>
#include <unistd.h>

#include <clocale>
#include <future>
#include <list>

#include "Views.hpp"
#include "top/Dashboard.hpp"

#define NCURSES_NOMACROS  // Or `move`, `clear` and `erase` would be macros.
#include <curses.h>

namespace rocomactl {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr int kRedrawMilliseconds = 100;
constexpr auto kOutOfDate = std::chrono::seconds(1);
constexpr auto kNoticeTime = std::chrono::seconds(4);
constexpr const char* kUnanswered = "THE E-STOP WAS NOT ANSWERED: USE THE HARDWARE E-STOP";

/// Each gives the notice to show.
using Stops = std::list<std::future<std::string>>;

/// The terminal, for as long as this lives.
class Screen {
 public:
  Screen() : screen_(newterm(nullptr, stdout, stdin)) {
    if (screen_ == nullptr) {
      throw Failure(kBadUsage, "this kind of terminal is not known; set TERM, for instance to xterm");
    }
    raw();  // Neither Ctrl-S nor Ctrl-Z may leave a view that looks live and has no working key.
    noecho();
    curs_set(0);
    keypad(stdscr, true);
    wtimeout(stdscr, kRedrawMilliseconds);
    set_escdelay(kRedrawMilliseconds / 4);
    if (usesColour() && has_colors() && start_color() == OK && use_default_colors() == OK) {
      init_pair(static_cast<short>(Style::Good), COLOR_GREEN, -1);
      init_pair(static_cast<short>(Style::Caution), COLOR_YELLOW, -1);
      init_pair(static_cast<short>(Style::Bad), COLOR_RED, -1);
    }
  }
  Screen(const Screen&) = delete;
  Screen& operator=(const Screen&) = delete;
  ~Screen() {
    endwin();
    delscreen(screen_);
  }

  static ScreenSize size() {
    return {getmaxy(stdscr), getmaxx(stdscr), std::string_view(nl_langinfo(CODESET)) == "UTF-8"};
  }

  static void draw(const std::vector<Row>& lines, const std::string& keyLine) {
    erase();
    const int last = size().rows - 1;
    for (int y = 0; y < std::min(last, static_cast<int>(lines.size())); ++y) {
      drawLine(y, lines[static_cast<std::size_t>(y)], A_NORMAL);
    }
    drawLine(last, {{fitted(keyLine, static_cast<std::size_t>(size().columns))}}, A_REVERSE);
    refresh();
  }

 private:
  static void drawLine(int y, const Row& cells, attr_t base) {
    auto room = static_cast<std::size_t>(size().columns);
    wmove(stdscr, y, 0);
    for (const Cell& cell : cells) {
      const std::size_t width = std::min(widthOf(cell.text), room);
      const bool isBold = cell.style == Style::Heading || cell.style == Style::Bad;
      attr_set(base | (isBold ? A_BOLD : A_NORMAL),
               static_cast<short>(cell.style > Style::Heading ? cell.style : Style::Plain), nullptr);
      addstr(fitted(cell.text, width).c_str());
      room -= width;
    }
  }

  SCREEN* screen_;
};

/// On a connection of its own, and a thread of its own, so that nothing else can be in its way.
std::future<std::string> beginStop(const std::string& socketPath) {
  return std::async(std::launch::async, [socketPath]() -> std::string {
    try {
      const Json status =
          DaemonLink(socketPath, {}).call("emergency_stop", {{"reason", "the e-stop key in rocomactl top"}});
      return "stopped: " + textOf(status.at("active")) + " is in command";
    } catch (const std::exception&) {
      return kUnanswered;
    }
  });
}

std::vector<Row> linesFor(const Observation& observation, int& scroll) {
  if (!observation.status.is_null() && SteadyClock::now() - observation.time < kOutOfDate) {
    return layOutDashboard(observation, Screen::size(), scroll);
  }
  if (observation.status.is_null() && observation.failure.empty()) {
    return {{{"connecting"}}};
  }
  std::vector<Row> lines = {{{"NO CONTACT WITH THE DAEMON; still trying", Style::Bad}}};
  for (const std::string& line : wrapped(observation.failure, static_cast<std::size_t>(Screen::size().columns))) {
    lines.push_back({{line}});
  }
  return lines;
}

/// Until the operator quits. Returns the stops that are still on their way.
Stops show(const std::string& socketPath, const Observer& observer) {
  Stops stops;
  const Screen screen;
  std::string notice;
  SteadyClock::time_point noticeEnd;
  int scroll = 0;
  constexpr int kControlC = 3;
  for (int key = ERR; key != 'q' && key != kControlC && isatty(STDIN_FILENO) != 0; key = getch()) {
    if (key == ' ') {
      stops.push_back(beginStop(socketPath));
      notice = "stopping...";
      noticeEnd = SteadyClock::time_point::max();
    }
    for (; !stops.empty() && stops.front().wait_for(std::chrono::seconds(0)) == std::future_status::ready;
         stops.pop_front()) {
      notice = stops.front().get();
      noticeEnd = SteadyClock::now() + kNoticeTime;
    }
    scroll += static_cast<int>(key == KEY_DOWN) - static_cast<int>(key == KEY_UP);
    Screen::draw(linesFor(*observer.latest(), scroll),
                 " SPACE e-stop   q quit   " + (SteadyClock::now() < noticeEnd ? notice : "arrows scroll"));
  }
  return stops;
}

}  // namespace

void top(const Invocation& invocation) {
  if (invocation.printsJson || isatty(STDIN_FILENO) == 0 || isatty(STDOUT_FILENO) == 0) {
    throw Failure(kBadUsage, "top needs a terminal; in a script, use status, read or watch");
  }
  invocation.daemon().call("status");
  std::setlocale(LC_CTYPE, "");  // What this terminal can show.
  const Observer observer(invocation.socketPath);
  for (std::future<std::string>& stop : show(invocation.socketPath, observer)) {
    if (stop.get() == kUnanswered) {
      throw Failure(kUnreachable, kUnanswered);
    }
  }
}

}  // namespace rocomactl
