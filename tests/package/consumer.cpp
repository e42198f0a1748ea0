// Prints a log-likelihood and its error, and then what the library says to a bad request.
#include <cstdio>
#include <timemachine/likelihood.hpp>

int main() {
  timemachine::Request request;
  request.counts = {5, 4, 0, 3};
  request.models = {"stepwise(0..3)"};
  request.mu = {2};
  request.particles = 2000;
  request.seed = 1;
  const timemachine::Cell cell = timemachine::likelihoods(request).at(0, 0);
  std::printf("%.17g %.17g\n", cell.log_likelihood, cell.std_error);

  request.options["metod"] = "smc";
  try {
    timemachine::likelihoods(request);
  } catch (const timemachine::InputError& error) {
    std::puts(error.hint().c_str());
  }
}
