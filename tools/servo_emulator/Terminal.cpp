#include "Terminal.hpp"

#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/ioctl.h>

#include <cstdlib>

namespace emulator {

namespace fs = std::filesystem;

Terminal::Terminal(fs::path link) : link_(std::move(link)), master_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK)) {
  std::array<char, 64> name{};
  termios2 settings{};
  constexpr const char* kFailure = "cannot make a pseudo-terminal";
  workers::requireSuccess(
      master_ && unlockpt(master_.get()) == 0 && ptsname_r(master_.get(), name.data(), name.size()) == 0, kFailure);
  slave_ = workers::FileDescriptor(open(name.data(), O_RDWR | O_NOCTTY));
  workers::requireSuccess(slave_ && ioctl(slave_.get(), TCGETS2, &settings) == 0, kFailure);
  // For a host that sets nothing.
  settings.c_iflag = settings.c_oflag = settings.c_lflag = 0;
  settings.c_cflag = CS8 | CLOCAL | CREAD | B1000000;
  ioctl(slave_.get(), TCSETS2, &settings);

  std::error_code error;
  if (fs::read_symlink(link_, error).parent_path() == fs::path(name.data()).parent_path()) {
    fs::remove(link_, error);
  }
  if (fs::create_symlink(name.data(), link_, error); error) {
    throw std::system_error(error, "cannot make the link " + link_.string());
  }
}

Terminal::~Terminal() {
  std::error_code ignored;
  fs::remove(link_, ignored);
}

int Terminal::baudRate() const {
  termios2 settings{};
  return ioctl(slave_.get(), TCGETS2, &settings) == 0 ? static_cast<int>(settings.c_ospeed) : 0;
}

Data Terminal::read() const {
  Data bytes(4096);
  bytes.resize(static_cast<std::size_t>(std::max<ssize_t>(::read(master_.get(), bytes.data(), bytes.size()), 0)));
  return bytes;
}

void Terminal::write(const Data& bytes) const {
  if (!bytes.empty()) {
    [[maybe_unused]] const ssize_t written = ::write(master_.get(), bytes.data(), bytes.size());
  }
}

}  // namespace emulator
