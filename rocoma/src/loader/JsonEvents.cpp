#include "loader/JsonEvents.hpp"

#include <algorithm>
#include <sstream>

#include <yaml-cpp/mark.h>
#include <nlohmann/json.hpp>

namespace rocoma {
namespace {

class JsonToYamlEvents final : public nlohmann::json::json_sax_t {
 public:
  JsonToYamlEvents(const std::string& text, YAML::EventHandler& handler)
      : text_(text), stream_(text), handler_(handler) {}

  bool run() { return nlohmann::json::sax_parse(stream_, this); }

  bool null() override { return handler_.OnNull(here(), YAML::NullAnchor), true; }
  bool boolean(bool value) override { return scalar(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return scalar(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return scalar(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return scalar(text); }
  bool string(string_t& text) override { return scalar(text); }
  bool key(string_t& text) override { return scalar(text); }
  bool start_object(std::size_t /*size*/) override {
    return handler_.OnMapStart(here(), "?", YAML::NullAnchor, YAML::EmitterStyle::Flow), true;
  }
  bool end_object() override { return handler_.OnMapEnd(), true; }
  bool start_array(std::size_t /*size*/) override {
    return handler_.OnSequenceStart(here(), "?", YAML::NullAnchor, YAML::EmitterStyle::Flow), true;
  }
  bool end_array() override { return handler_.OnSequenceEnd(), true; }

  // Valid JSON text has neither.
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    return false;
  }

 private:
  bool scalar(const std::string& text) { return handler_.OnScalar(here(), "?", YAML::NullAnchor, text), true; }

  const YAML::Mark& here() {
    // One back, since the parser reads one character past a number.
    const auto position = static_cast<int>(stream_.rdbuf()->pubseekoff(0, std::ios::cur, std::ios::in)) - 1;
    mark_.line += static_cast<int>(std::count(text_.begin() + mark_.pos, text_.begin() + position, '\n'));
    mark_.pos = position;
    return mark_;
  }

  const std::string& text_;
  std::istringstream stream_;
  YAML::EventHandler& handler_;
  YAML::Mark mark_;
};

}  // namespace

bool parseAsJson(const std::string& text, YAML::EventHandler& handler) {
  return nlohmann::json::accept(text) && JsonToYamlEvents(text, handler).run();
}

}  // namespace rocoma
