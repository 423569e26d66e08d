#pragma once

#include <list>

#include "Terms.hpp"
#include "onnx/Network.hpp"

namespace policy {

/// Numbers that are shown as values, and from which a replay can resume.
struct Shown {
  std::span<float> numbers;
  roco::ValueHandle first;
};

/// Loads the network under the key `model`. Refuses that key if it cannot.
std::unique_ptr<Network> loadNetwork(const roco::Parameters& source);

/// A network, with the terms that fill its inputs and the outputs that are fed back. A term can be another such
/// network, as an encoder is. Its constructor runs in `create`, and fails with a roco::ParameterError.
class ObservingNetwork {
 public:
  /// `source` has the keys `output` and `memory`. It adds its inputs to `shown`, under names that begin with `prefix`.
  ObservingNetwork(std::unique_ptr<Network> network, const std::vector<InputSpec>& inputs, roco::Parameters source,
                   Sources& sources, const std::string& prefix, std::vector<Shown>& shown);

  std::span<const float> output() const { return output_; }
  /// One line for each term, with its indices.
  const Names& layout() const { return layout_; }
  const std::string& outputName() const { return chosen_->name; }

  /// Control thread. Returns the name of a term that is not finite, and otherwise null.
  const std::string* evaluate(const Frame& frame);

 private:
  struct PlacedTerm {
    TermSpec spec;
    Term term;
    Numbers values;
    /// Where each of its samples is in the input, the oldest first.
    std::vector<std::span<float>> samples;
    roco::Range inputClip;
    bool startsWithZeros = false;
  };

  /// An input of recurrent state, and the output that has its next value.
  struct Memory {
    const Network::Port* input;
    const Network::Port* next;
    /// A copy of `next`, which may be the very buffer of another input.
    std::vector<float> copy;
  };

  std::string nextOf(const std::string& input) const;
  const Network::Port& portFor(const InputSpec& input, const std::vector<InputSpec>& all) const;
  void pairMemory(const std::vector<InputSpec>& inputs);
  void chooseOutput();
  void addInput(const InputSpec& input, const Network::Port& port, Sources& sources, const std::string& prefix,
                std::vector<Shown>& shown);
  Term makeEncoder(const TermSpec& spec, Sources& sources, const std::string& prefix, std::vector<Shown>& shown);
  void place(const InputSpec& input, const Network::Port& port, std::span<PlacedTerm> terms);
  static bool update(PlacedTerm& placed, const Frame& frame);

  std::unique_ptr<Network> network_;
  roco::Parameters source_;
  std::vector<PlacedTerm> terms_;
  std::list<ObservingNetwork> encoders_;
  std::vector<Memory> memory_;
  const Network::Port* chosen_ = nullptr;
  /// A copy, because the output may be a buffer of the memory.
  std::vector<float> output_;
  Names layout_;
};

Shown show(roco::Exchange exchange, const std::string& name, std::span<float> numbers);

}  // namespace policy
