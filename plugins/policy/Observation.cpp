#include "Observation.hpp"

#include <algorithm>
#include <cmath>

#include <message_logger/message_logger.hpp>
#include <text/Names.hpp>

namespace policy {
namespace {

/// Each is a value, and so a column of every recording.
constexpr std::size_t kMaxShownNumbers = 20'000;

const Network::Port& portNamed(const std::vector<Network::Port>& ports, const std::string& name,
                               const roco::Parameters& where) {
  const auto found = std::ranges::find(ports, name, &Network::Port::name);
  if (found == ports.end()) {
    Names names;
    std::ranges::transform(ports, std::back_inserter(names), &Network::Port::name);
    where.refuse("the model has no " + text::quote(name) + " there; " + text::suggest(name, names));
  }
  return *found;
}

std::string indicesOf(std::span<const float> part, std::span<const float> whole) {
  const std::ptrdiff_t first = part.data() - whole.data();
  return std::to_string(first) + (part.size() > 1 ? "-" + std::to_string(first + std::ssize(part) - 1) : "");
}

}  // namespace

Shown show(roco::Exchange exchange, const std::string& name, std::span<float> numbers) {
  const roco::ValueHandle first = exchange.addValue(name + ".0");
  if (first.index + numbers.size() > kMaxShownNumbers) {
    throw roco::InterfaceError("a policy can have at most " + std::to_string(kMaxShownNumbers) + " inputs");
  }
  for (std::size_t i = 1; i < numbers.size(); ++i) {
    exchange.addValue(name + "." + std::to_string(i));
  }
  return {numbers, first};
}

std::unique_ptr<Network> loadNetwork(const roco::Parameters& source) {
  const std::string path = source.getPath("model");
  try {
    auto network = std::make_unique<Network>(path);
    for (const std::string& warning : network->warnings()) {
      MELO_WARN_STREAM(path << ": " << warning);
    }
    return network;
  } catch (const ModelError& error) {
    source["model"].refuse(std::filesystem::path(path).filename().string() + ": " + error.what());
  }
}

ObservingNetwork::ObservingNetwork(std::unique_ptr<Network> network, const std::vector<InputSpec>& inputs,
                                   roco::Parameters source, Sources& sources, const std::string& prefix,
                                   std::vector<Shown>& shown)
    : network_(std::move(network)), source_(std::move(source)) {
  pairMemory(inputs);
  chooseOutput();
  for (const InputSpec& input : inputs) {
    const Network::Port& port = portFor(input, inputs);
    const std::string name = prefix + "observation/" + port.name;
    addInput(input, port, sources, prefix, shown);
    shown.push_back(show(sources.exchange(), name, port.values));
  }
  for (const Memory& memory : memory_) {
    layout_.push_back(memory.input->name + " is the last " + memory.next->name + ", and starts as zeros");
    shown.push_back(show(sources.exchange(), prefix + "memory/" + memory.input->name, memory.input->values));
  }
}

/// The output that is fed back into `input`. Empty if there is none.
std::string ObservingNetwork::nextOf(const std::string& input) const {
  const std::string usual = input.ends_with("_in") ? input.substr(0, input.size() - 2) + "out" : "";
  const bool isThere = std::ranges::count(network_->outputs(), usual, &Network::Port::name) > 0;
  return source_["memory"].get(input, isThere ? usual : "");
}

/// Without a name, it is the first input that nothing else is for.
const Network::Port& ObservingNetwork::portFor(const InputSpec& input, const std::vector<InputSpec>& all) const {
  for (const Network::Port& port : network_->inputs()) {
    if (input.name.empty() && nextOf(port.name).empty() && std::ranges::count(all, port.name, &InputSpec::name) == 0) {
      return port;
    }
  }
  if (input.name.empty()) {
    source_["observations"].refuse("the model has no input left for these; name the one that they fill under inputs");
  }
  return portNamed(network_->inputs(), input.name, source_["inputs"]);
}

void ObservingNetwork::pairMemory(const std::vector<InputSpec>& inputs) {
  for (const std::string& name : source_["memory"].keys()) {
    portNamed(network_->inputs(), name, source_["memory"][name]);
  }
  for (const Network::Port& port : network_->inputs()) {
    const auto count =
        std::ranges::count_if(inputs, [&](const InputSpec& input) { return &portFor(input, inputs) == &port; });
    if (count + (source_["memory"].has(port.name) ? 1 : 0) > 1) {
      source_["inputs"].refuse(text::quote(port.name) + " is given twice");
    }
    if (count == 1) {
      continue;
    }
    if (nextOf(port.name).empty()) {
      source_["model"].refuse("nothing fills its input " + text::quote(port.name) + " of " + describe(port.shape) +
                              "; give its terms under inputs, or the output that has its next value under memory");
    }
    const Network::Port& next = portNamed(network_->outputs(), nextOf(port.name), source_["memory"]);
    if (next.values.size() != port.values.size()) {
      source_["memory"].refuse(port.name + " has the shape " + describe(port.shape) + ", and " + next.name + " has " +
                               describe(next.shape));
    }
    memory_.push_back({&port, &next, std::vector<float>(next.values.size())});
  }
}

/// The first that is no memory, unless one has a usual name.
void ObservingNetwork::chooseOutput() {
  std::string name;
  for (const Network::Port& port : network_->outputs()) {
    const bool isMemory = std::ranges::count(memory_, &port, &Memory::next) > 0;
    name = !isMemory && (name.empty() || port.name == "actions") ? port.name : name;
  }
  chosen_ = &portNamed(network_->outputs(), source_.get("output", name), source_["output"]);
  output_.resize(chosen_->values.size());
}

Term ObservingNetwork::makeEncoder(const TermSpec& spec, Sources& sources, const std::string& prefix,
                                   std::vector<Shown>& shown) {
  const std::string name = prefix + "encoder" + std::to_string(encoders_.size() + 1) + "/";
  ObservingNetwork& encoder =
      encoders_.emplace_back(loadNetwork(spec.keys), readInputs(spec.keys), spec.keys, sources, name, shown);
  for (const std::string& line : encoder.layout()) {
    layout_.push_back(name.substr(prefix.size()) + line);
  }
  return {encoder.output().size(), [&encoder](const Frame& frame, std::span<double> values) {
            if (encoder.evaluate(frame) == nullptr) {
              std::ranges::copy(encoder.output(), values.begin());
            } else {
              std::ranges::fill(values, std::nan(""));
            }
          }};
}

void ObservingNetwork::addInput(const InputSpec& input, const Network::Port& port, Sources& sources,
                                const std::string& prefix, std::vector<Shown>& shown) {
  const std::size_t first = terms_.size();
  std::size_t total = 0;
  std::string sizes;
  for (TermSpec spec : input.terms) {
    Term term = spec.name == "model" ? makeEncoder(spec, sources, prefix, shown) : sources.makeTerm(spec);
    spec.history = spec.history > 0 ? spec.history : input.history;
    spec.scale = spec.scale.size() == 1 ? Numbers(term.size, spec.scale.front()) : spec.scale;
    if (spec.scale.size() != term.size) {
      source_["observations"].refuse(spec.name + " has " + std::to_string(term.size) + " values, and " +
                                     std::to_string(spec.scale.size()) + " scales");
    }
    total += term.size * spec.history;
    sizes.append(sizes.empty() ? "" : ", ").append(spec.name).append(" ").append(std::to_string(term.size));
    sizes.append(spec.history > 1 ? " x " + std::to_string(spec.history) : "");
    terms_.push_back({spec, term, Numbers(term.size), {}, input.clip, input.startsWithZeros});
  }
  if (total != port.values.size() || total == 0) {
    const bool mayLackHistory = total > 0 && port.values.size() % total == 0;
    source_["model"].refuse("its input " + text::quote(port.name) + " has " + std::to_string(port.values.size()) +
                            " values, and the terms have " + std::to_string(total) +
                            (mayLackHistory ? "; is a history missing" : "") + ": " + sizes);
  }
  place(input, port, std::span(terms_).subspan(first));
}

void ObservingNetwork::place(const InputSpec& input, const Network::Port& port, std::span<PlacedTerm> terms) {
  const std::size_t frames = terms.front().spec.history;
  const std::size_t frameSize = port.values.size() / frames;
  std::size_t offset = 0;
  for (PlacedTerm& placed : terms) {
    const std::size_t size = placed.term.size;
    const bool isByTerm = input.layout == HistoryLayout::ByTerm;
    if (!isByTerm && placed.spec.history != frames) {
      source_["history"].refuse("with whole frames, every term must have the same length of history");
    }
    for (std::size_t age = 0; age < placed.spec.history; ++age) {
      const std::size_t frame = input.layout == HistoryLayout::NewestFrameFirst ? frames - 1 - age : age;
      placed.samples.push_back(port.values.subspan(offset + frame * (isByTerm ? size : frameSize), size));
    }
    offset += size * (isByTerm ? placed.spec.history : 1);
    layout_.push_back(port.name + "[" + indicesOf(placed.samples.back(), port.values) + "] is " + placed.spec.name);
    if (placed.samples.size() > 1) {
      layout_.back() += "; the oldest of its " + std::to_string(placed.samples.size()) + " samples is at " +
                        indicesOf(placed.samples.front(), port.values);
    }
  }
}

/// The history is kept in the network's input itself.
bool ObservingNetwork::update(PlacedTerm& placed, const Frame& frame) {
  const TermSpec& spec = placed.spec;
  for (std::size_t i = 0; i + 1 < placed.samples.size(); ++i) {
    std::ranges::copy(placed.samples[i + 1], placed.samples[i].begin());
  }
  placed.term.compute(frame, placed.values);
  const std::span<float> newest = placed.samples.back();
  bool isFinite = true;
  for (std::size_t i = 0; i < newest.size(); ++i) {
    const double value = placed.values[i];
    newest[i] = static_cast<float>(placed.inputClip.clamp(spec.scalesFirst ? spec.clip.clamp(value * spec.scale[i])
                                                                           : spec.clip.clamp(value) * spec.scale[i]));
    isFinite = isFinite && std::isfinite(value) && std::isfinite(newest[i]);
  }
  for (std::size_t i = 0; frame.isFirst && i + 1 < placed.samples.size(); ++i) {
    placed.startsWithZeros ? std::ranges::fill(placed.samples[i], 0.0F)
                           : std::ranges::copy(newest, placed.samples[i].begin()).out;
  }
  return isFinite;
}

const std::string* ObservingNetwork::evaluate(const Frame& frame) {
  for (PlacedTerm& placed : terms_) {
    if (!update(placed, frame)) {
      return &placed.spec.name;
    }
  }
  for (const Memory& memory : memory_) {
    if (frame.isFirst) {
      std::ranges::fill(memory.input->values, 0.0F);
    }
  }
  network_->evaluate();
  std::ranges::copy(chosen_->values, output_.begin());
  for (Memory& memory : memory_) {
    std::ranges::copy(memory.next->values, memory.copy.begin());
  }
  for (const Memory& memory : memory_) {
    std::ranges::copy(memory.copy, memory.input->values.begin());
  }
  return nullptr;
}

}  // namespace policy
