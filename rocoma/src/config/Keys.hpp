#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "roco/Parameters.hpp"
#include "roco/detail/NearestName.hpp"

namespace rocoma {

using Keys = std::vector<std::string>;

/// Refuses any other key, and suggests one of these. Any thread but the control thread.
inline void allowOnly(const roco::Parameters& map, const Keys& keys) {
  for (const std::string& key : map.keys()) {
    if (std::ranges::find(keys, key) == keys.end()) {
      map[key].refuse("unknown key; " + roco::detail::suggest(key, keys));
    }
  }
}

}  // namespace rocoma
