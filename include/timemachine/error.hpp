#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#define TIMEMACHINE_API __attribute__((visibility("default")))

namespace timemachine {

/// Bad usage or bad input. what() names the place and the cause; hint(), if not empty, gives the way out.
class TIMEMACHINE_API InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message, std::string hint = {})
      : std::runtime_error(message), hint_(std::move(hint)) {}

  const std::string& hint() const noexcept { return hint_; }

 private:
  std::string hint_;
};

}  // namespace timemachine
