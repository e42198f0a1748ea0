#include "parallel/mpi/world.hpp"

#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/collectives/gather.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <boost/serialization/string.hpp>
#include <chrono>
#include <climits>
#include <list>
#include <thread>

namespace timemachine {

namespace mpi = boost::mpi;

class World::Mpi final : public Network {
 public:
  Mpi() {
    if (mpi::environment::thread_level() < mpi::threading::serialized) {
      throw std::runtime_error("this MPI library does not allow threads (MPI_THREAD_SERIALIZED)");
    }
  }

  void send(int to, std::string bytes) override {
    if (bytes.size() > INT_MAX) throw std::runtime_error("a message between ranks is over 2 GB");
    Sending& sending = sending_.emplace_back();
    sending.bytes = std::move(bytes);
    sending.request = world.isend(to, tag, sending.bytes.data(), sending.bytes.size());
  }

  std::optional<Message> receive() override {
    while (!sending_.empty() && sending_.front().request.test()) sending_.pop_front();
    // Open MPI's probe looks first and only then takes in what has arrived, so the second try can succeed.
    auto status = world.iprobe(mpi::any_source, tag);
    if (!status) status = world.iprobe(mpi::any_source, tag);
    if (!status) return std::nullopt;
    Message message{status->source(), std::string(*status->count<char>(), 0)};
    world.recv(message.from, tag, message.bytes.data(), message.bytes.size());
    return message;
  }

  // Waits for every rank without spinning, as rank 0 may be reading or writing for a long time.
  void meet() {
    for (Sending& sending : sending_) sending.request.wait();
    sending_.clear();
    MPI_Request request = MPI_REQUEST_NULL;
    BOOST_MPI_CHECK_RESULT(MPI_Ibarrier, (world, &request));
    for (int done = 0; done == 0; std::this_thread::sleep_for(std::chrono::microseconds(200))) {
      BOOST_MPI_CHECK_RESULT(MPI_Test, (&request, &done, MPI_STATUS_IGNORE));
    }
  }

 private:
  static constexpr int tag = 1;

  struct Sending {
    std::string bytes;
    mpi::request request;
  };

  mpi::environment environment_{mpi::threading::serialized};
  std::list<Sending> sending_;

 public:
  mpi::communicator world;
};

World::World(const Launcher& launcher) : mpi_(launcher.has_mpi ? std::make_unique<Mpi>() : nullptr) {}

World::~World() = default;

int World::rank() const { return mpi_ ? mpi_->world.rank() : 0; }

int World::size() const { return mpi_ ? mpi_->world.size() : 1; }

Network* World::network() { return size() > 1 ? mpi_.get() : nullptr; }

std::string World::broadcast(std::string bytes) {
  if (!mpi_) return bytes;
  mpi_->meet();
  std::uint64_t size = bytes.size();
  mpi::broadcast(mpi_->world, size, 0);
  bytes.resize(size);
  constexpr std::uint64_t piece = 1 << 30;  // MPI counts in ints
  for (std::uint64_t start = 0; start < size; start += piece) {
    mpi::broadcast(mpi_->world, &bytes[start], std::min(piece, size - start), 0);
  }
  return bytes;
}

std::vector<std::string> World::gather(const std::string& bytes) {
  if (!mpi_) return {bytes};
  std::vector<std::string> all;
  mpi::gather(mpi_->world, bytes, all, 0);
  return all;
}

void World::abort(int status) {
  if (size() > 1) mpi_->world.abort(status);
}

}  // namespace timemachine
