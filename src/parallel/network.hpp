#pragma once

#include <optional>
#include <string>

namespace timemachine {

// Messages between ranks. Those from one rank to another arrive in order, and no call waits for another rank.
class Network {
 public:
  struct Message {
    int from = 0;
    std::string bytes;
  };

  virtual ~Network() = default;
  virtual void send(int to, std::string bytes) = 0;
  virtual std::optional<Message> receive() = 0;
};

}  // namespace timemachine
