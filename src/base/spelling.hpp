#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace timemachine {

// The known name that takes the fewest edits to reach from `typed`.
std::string nearest_name(std::string_view typed, const std::vector<std::string>& known);

// "1 gene", "2 genes". Give `plural` where adding an s will not do.
std::string counted(long long count, std::string_view noun, std::string_view plural = {});

}  // namespace timemachine
