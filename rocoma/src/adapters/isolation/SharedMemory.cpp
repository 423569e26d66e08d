#include "adapters/isolation/SharedMemory.hpp"

#include <fcntl.h>
#include <sys/mman.h>

#include <algorithm>

namespace rocoma::isolation {
namespace {

Header* mapHeader(int file, std::size_t bytes) {
  void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  workers::requireSuccess(memory != MAP_FAILED, "cannot map shared memory");
  return static_cast<Header*>(memory);  // A new file is all zeros, and so is a new Header.
}

/// Its values, and then its tracked motion.
std::size_t numbersIn(const roco::NamedState& state) {
  return state.names().size() + roco::detail::trackedJoints(state).size() * roco::detail::kNumbersPerMotion;
}

}  // namespace

void SharedOutcome::store(const detail::Outcome& outcome) noexcept {
  kind_ = static_cast<std::uint32_t>(outcome.kind);
  size_ = static_cast<std::uint32_t>(outcome.message.view().copy(text_.data(), text_.size()));
}

detail::Outcome SharedOutcome::load() const noexcept {
  const std::uint32_t kind = kind_;
  const std::size_t size = size_;
  if (kind > static_cast<std::uint32_t>(detail::FaultKind::Crash) || size > text_.size()) {
    return {detail::FaultKind::Crash, {"its process has overwritten the memory that it shares with the daemon"}};
  }
  return {static_cast<detail::FaultKind>(kind), {{text_.data(), size}}};
}

std::size_t SharedMemory::bytesFor(const roco::NamedState& state, const roco::NamedCommand& command) {
  const std::size_t commandCount = command.names().size();
  return sizeof(Header) + 2 * numbersIn(state) * sizeof(double) + commandCount * sizeof(CommandEntry) +
         3 * capacityFor(commandCount) * sizeof(double) + kDocumentBytes;
}

workers::FileDescriptor SharedMemory::makeFile(std::size_t bytes) {
  workers::FileDescriptor file(memfd_create("rocoma-isolation", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  // Sealed, since a process that shrank it would give the daemon a SIGBUS.
  if (!file || ftruncate(file.get(), static_cast<off_t>(bytes)) != 0 ||
      fcntl(file.get(), F_ADD_SEALS, F_SEAL_SHRINK) != 0) {
    workers::failWithErrno("cannot make shared memory");
  }
  return file;
}

SharedMemory::SharedMemory(const roco::NamedState& state, const roco::NamedCommand& command)
    : SharedMemory(state, command, makeFile(bytesFor(state, command))) {}

SharedMemory::SharedMemory(const roco::NamedState& state, const roco::NamedCommand& command,
                           workers::FileDescriptor file)
    : file_(std::move(file)),
      bytes_(bytesFor(state, command)),
      header_(mapHeader(file_.get(), bytes_)),
      states_(reinterpret_cast<double*>(header_ + 1), 2 * numbersIn(state)),
      commands_(reinterpret_cast<CommandEntry*>(states_.data() + states_.size()), command.names().size()),
      exchange_(reinterpret_cast<double*>(commands_.data() + commands_.size()), 3 * capacityFor(commands_.size())),
      document_(reinterpret_cast<char*>(exchange_.data() + exchange_.size()), kDocumentBytes) {
  madvise(header_, bytes_ - kDocumentBytes, MADV_POPULATE_WRITE);  // So that the first tick takes no page faults.
}

SharedMemory::~SharedMemory() { munmap(header_, bytes_); }

std::span<double> SharedMemory::statesOf(const Channel& channel) const noexcept {
  return &channel == &header_->step ? states_.first(states_.size() / 2) : states_.last(states_.size() / 2);
}

void SharedMemory::storeState(const Channel& channel, const roco::NamedState& state) const noexcept {
  using roco::detail::RawValues;
  const auto motion = std::as_bytes(std::span(RawValues::motionOf(state)));
  double* const next = std::ranges::copy(RawValues::of(state), statesOf(channel).data()).out;
  std::ranges::copy(motion, reinterpret_cast<std::byte*>(next));
}

void SharedMemory::loadState(const Channel& channel, roco::NamedState& state) const noexcept {
  using roco::detail::RawValues;
  const std::span<double> numbers = statesOf(channel);
  const std::size_t count = RawValues::of(state).size();
  std::ranges::copy(numbers.first(count), RawValues::of(state).begin());
  std::ranges::copy(std::as_bytes(numbers.subspan(count)),
                    reinterpret_cast<std::byte*>(RawValues::motionOf(state).data()));
}

void SharedMemory::storeCommand(const roco::NamedCommand& command) const noexcept {
  for (std::size_t i = 0, count = command.names().size(); i < commands_.size(); ++i) {
    const auto value = i < count ? command.get({i}) : std::nullopt;
    commands_[i] = {value.value_or(0.0), value ? 1U : 0U, value ? static_cast<float>(command.stopTime({i})) : -1.0F};
  }
}

void SharedMemory::loadCommand(roco::NamedCommand& command) const noexcept {
  for (std::size_t i = 0; i < commands_.size(); ++i) {
    commands_[i].isSet != 0 ? command.set({i}, commands_[i].value) : command.unset({i});
    command.setStopTime({i}, commands_[i].stopTime);
  }
}

void SharedMemory::storeTuning(const roco::detail::ExchangeData& exchange) const noexcept {
  if (header_->tuningRevision != exchange.tuningRevision) {
    std::copy_n(exchange.tuning.begin(), std::min(exchange.tuning.size(), exchangeCapacity()),
                exchange_.subspan(exchangeCapacity()).begin());
    header_->tuningRevision = exchange.tuningRevision;
  }
}

void SharedMemory::loadTuning(roco::detail::ExchangeData& exchange) const noexcept {
  if (header_->tuningRevision != exchange.tuningRevision) {
    std::copy_n(exchange_.subspan(exchangeCapacity()).begin(), std::min(exchange.tuning.size(), exchangeCapacity()),
                exchange.tuning.begin());
    exchange.tuningRevision = header_->tuningRevision;
  }
}

void SharedMemory::storeRequests(const roco::detail::ExchangeData& exchange) const noexcept {
  std::copy_n(exchange.references.begin(), std::min(exchange.references.size(), exchangeCapacity()), exchange_.begin());
  header_->step.goalCell = exchange.goalCell;
  header_->step.isGoalNew = exchange.isGoalNew ? 1 : 0;
  header_->step.isGoalCancelled = exchange.isGoalCancelled ? 1 : 0;
  header_->step.goalProgress = exchange.goalProgress;
}

void SharedMemory::loadRequests(roco::detail::ExchangeData& exchange) const noexcept {
  std::copy_n(exchange_.begin(), std::min(exchange.references.size(), exchangeCapacity()), exchange.references.begin());
  exchange.goalCell = header_->step.goalCell;
  exchange.isGoalNew = header_->step.isGoalNew != 0;
  exchange.isGoalCancelled = header_->step.isGoalCancelled != 0;
  exchange.goalProgress = header_->step.goalProgress;
  exchange.goalEnd = roco::detail::GoalEnd::None;
}

void SharedMemory::storeResults(const roco::detail::ExchangeData& exchange) const noexcept {
  std::copy_n(exchange.values.begin(), std::min(exchange.values.size(), exchangeCapacity()),
              exchange_.last(exchangeCapacity()).begin());
  header_->step.goalProgress = exchange.goalProgress;
  header_->step.goalEnd.store({static_cast<detail::FaultKind>(exchange.goalEnd), {exchange.goalMessage.view()}});
}

void SharedMemory::loadResults(roco::detail::ExchangeData& exchange) const noexcept {
  std::copy_n(exchange_.last(exchangeCapacity()).begin(), std::min(exchange.values.size(), exchangeCapacity()),
              exchange.values.begin());
  exchange.goalProgress = header_->step.goalProgress;
  const detail::Outcome end = header_->step.goalEnd.load();
  exchange.goalEnd = std::min(static_cast<roco::detail::GoalEnd>(end.kind), roco::detail::GoalEnd::Failed);
  if (exchange.goalEnd != roco::detail::GoalEnd::None) {
    exchange.goalMessage = end.message;
  }
}

void SharedMemory::storeDocument(const std::string& bytes) const {
  if (bytes.size() > document_.size()) {
    throw std::length_error("it is too large to pass between the daemon and an isolated controller");
  }
  header_->documentSize = static_cast<std::uint32_t>(bytes.copy(document_.data(), document_.size()));
}

std::string SharedMemory::loadDocument() const {
  const std::size_t size = header_->documentSize;
  return {document_.data(), std::min(size, document_.size())};
}

}  // namespace rocoma::isolation
