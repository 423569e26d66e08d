#include "loader/YamlReader.hpp"

#include <map>
#include <optional>
#include <sstream>
#include <vector>

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/mark.h>
#include <yaml-cpp/parser.h>

#include "loader/JsonEvents.hpp"
#include "roco/detail/ParameterNode.hpp"
#include "text/Names.hpp"
#include "text/TextFile.hpp"

namespace rocoma {
namespace {

using Node = roco::detail::ParameterNode;
using NodePtr = std::shared_ptr<Node>;

constexpr std::size_t kMaxKeyBytes = 256;
constexpr int kMaxDocuments = 16;

struct SizeLimits {
  std::size_t values;
  /// Of all texts and paths.
  std::size_t bytes;
  bool allowsDoubledKeys = false;
};

/// Builds the tree from the parser's events, which, unlike yaml-cpp's own nodes, show doubled keys and aliases.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string file, const SizeLimits& limits) : file_(std::move(file)), limits_(limits) {}

  NodePtr finish() {
    NodePtr root = root_ ? root_ : make(Node::Kind::Null, 1);
    completeBelow(*root);
    return root;
  }

  void OnDocumentStart(const YAML::Mark& mark) override {
    if (++documents_ > kMaxDocuments) {  // Also ends yaml-cpp's endless run of empty documents at a stray comma.
      refuse(mark.line + 1, "this is not valid YAML here");
    }
  }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    attach(make(Node::Kind::Null, mark.line + 1), anchor);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                const std::string& value) override {
    if (!text::isUtf8(value)) {
      refuse(mark.line + 1, "this text is in a legacy code page; save the file as UTF-8");
    }
    attach(make(Node::Kind::Scalar, mark.line + 1, value), anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end()) {
      refuse(mark.line + 1, "an alias cannot be used inside its own anchor");
    }
    attach(copy(*found->second, open_.size(), mark.line + 1), YAML::NullAnchor);
    found->second->isAliased = true;
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::List, mark.line + 1, anchor);
  }
  void OnSequenceEnd() override { close(); }

  void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open(Node::Kind::Map, mark.line + 1, anchor);
  }
  void OnMapEnd() override { close(); }

 private:
  struct Container {
    NodePtr node;
    YAML::anchor_t anchor = YAML::NullAnchor;
    NodePtr key;  // Of a map: the key whose value comes next.
    std::map<std::string, int> keyLines;
    std::vector<NodePtr> merged;
  };

  [[noreturn]] void refuse(int line, const std::string& reason) const {
    throw roco::ParameterError(file_ + ":" + std::to_string(line) + ": " + reason);
  }

  void countBytes(std::size_t bytes, int line) {
    if ((bytes_ += bytes) > limits_.bytes) {
      refuse(line, "with its aliases expanded the file is larger than " + std::to_string(limits_.bytes) + " bytes");
    }
  }

  NodePtr make(Node::Kind kind, int line, const std::string& text = {}) {
    if (++values_ > limits_.values) {
      refuse(line,
             "the file has more than " + std::to_string(limits_.values) + " values, counting what aliases repeat");
    }
    countBytes(text.size(), line);
    auto node = std::make_shared<Node>();
    node->kind = kind;
    node->file = file_;
    node->line = line;
    node->text = text;
    return node;
  }

  void checkDepth(std::size_t depth, int line) const {
    if (depth >= kMaxYamlDepth) {
      refuse(line, "values are nested more than " + std::to_string(kMaxYamlDepth) + " deep");
    }
  }

  NodePtr copy(const Node& original, std::size_t depth, int aliasLine) {
    NodePtr node = make(original.kind, aliasLine, original.text);
    node->line = original.line;
    node->key = original.key;
    for (const NodePtr& child : original.children) {
      checkDepth(depth, aliasLine);
      node->children.push_back(copy(*child, depth + 1, aliasLine));
    }
    return node;
  }

  void open(Node::Kind kind, int line, YAML::anchor_t anchor) {
    checkDepth(open_.size(), line);
    open_.push_back({make(kind, line), anchor, nullptr, {}, {}});
  }

  void close() {
    Container container = std::move(open_.back());
    open_.pop_back();
    for (const NodePtr& source : container.merged) {  // A map's own keys win, and then the earlier source's.
      if (source->kind != Node::Kind::Map) {
        refuse(source->line, "the merge key << takes a map or a list of maps, such as *name");
      }
      for (const NodePtr& child : source->children) {
        if (container.keyLines.emplace(child->key, child->line).second) {
          container.node->children.push_back(child);
        }
      }
    }
    attach(container.node, container.anchor);
  }

  void attach(const NodePtr& node, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      anchors_[anchor] = node;
    }
    if (open_.empty()) {
      if (root_ && node->kind != Node::Kind::Null) {
        refuse(node->line, "a second YAML document begins here; remove the --- line above");
      }
      root_ = node->kind != Node::Kind::Null ? node : root_;
    } else if (Container& parent = open_.back(); parent.node->kind == Node::Kind::List) {
      parent.node->children.push_back(node);
    } else if (!parent.key) {
      parent.key = node;
    } else {
      addEntry(parent, *std::exchange(parent.key, nullptr), node);
    }
  }

  void addEntry(Container& map, const Node& key, const NodePtr& value) {
    if (key.kind != Node::Kind::Scalar || key.text.size() > kMaxKeyBytes) {
      refuse(key.line, "a key must be plain text of at most " + std::to_string(kMaxKeyBytes) + " bytes");
    }
    if (key.text == "<<") {
      const auto sources = value->kind == Node::Kind::List ? value->children : std::vector{value};
      map.merged.insert(map.merged.end(), sources.begin(), sources.end());
      return;
    }
    if (const auto [first, isNew] = map.keyLines.emplace(key.text, key.line); !isNew && !limits_.allowsDoubledKeys) {
      refuse(key.line, "the key " + text::quote(key.text) + " is given twice, first on line " +
                           std::to_string(first->second) + "; remove one");
    }
    value->key = key.text;
    value->line = key.line;
    map.node->children.push_back(value);
  }

  /// Fills in what is only known once the whole tree is built.
  void completeBelow(Node& node) {
    for (std::size_t i = 0; i < node.children.size(); ++i) {
      Node& child = *node.children[i];
      child.path = node.kind == Node::Kind::List ? node.path + "[" + std::to_string(i) + "]"
                                                 : node.path + (node.path.empty() ? "" : ".") + child.key;
      countBytes(child.path.size(), child.line);
      completeBelow(child);
      node.isAliased = node.isAliased || child.isAliased;
    }
  }

  std::string file_;
  SizeLimits limits_;
  NodePtr root_;
  std::vector<Container> open_;
  std::map<YAML::anchor_t, NodePtr> anchors_;
  std::size_t values_ = 0;
  std::size_t bytes_ = 0;
  int documents_ = 0;
};

/// yaml-cpp takes a tab for indentation in some places, and then nests the line wrongly.
std::optional<int> findTabIndentation(const std::string& text) {
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    if (const auto content = line.find_first_not_of(" \t");
        line.starts_with('\t') && content != std::string::npos && line[content] != '#') {
      return number;
    }
  }
  return std::nullopt;
}

roco::Parameters parseWithin(const SizeLimits& limits, const std::string& bytes, const std::string& origin) try {
  const std::string text = text::decodeText(bytes, origin);
  const auto firstCharacter = text.find_first_not_of(" \t\n");
  const bool isJson = firstCharacter != std::string::npos && text[firstCharacter] == '{';
  if (const auto line = isJson ? std::nullopt : findTabIndentation(text)) {
    throw roco::ParameterError(origin + ":" + std::to_string(*line) + ": YAML is indented with spaces, not with tabs");
  }
  TreeBuilder builder(origin, limits);
  if (isJson && parseAsJson(text, builder)) {
    return roco::Parameters(builder.finish());
  }
  try {
    std::istringstream stream(text);
    YAML::Parser parser(stream);
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    throw roco::ParameterError(
        origin + ":" + std::to_string(error.mark.line + 1) + ": this is not valid YAML (" + error.msg +
        "); check the indentation, quotes, brackets and spaces after colons, here and just above");
  }
  return roco::Parameters(builder.finish());
} catch (const text::FileError& error) {
  throw roco::ParameterError(error.what());
}

}  // namespace

roco::Parameters parseYaml(const std::string& bytes, const std::string& origin) {
  return parseWithin({kMaxYamlValues, 16 * kMaxYamlBytes}, bytes, origin);
}

roco::Parameters parseRosYaml(const std::string& bytes, const std::string& origin) {
  return parseWithin({kMaxYamlValues, 16 * kMaxYamlBytes, /*allowsDoubledKeys=*/true}, bytes, origin);
}

roco::Parameters parseGoal(const std::string& bytes, const std::string& origin) {
  return parseWithin({kMaxGoalValues, 64 * kMaxYamlBytes}, bytes, origin);
}

}  // namespace rocoma
