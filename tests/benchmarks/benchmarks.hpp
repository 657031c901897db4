// The measurements behind tests/benchmarks/run.py. Each prints lines of "name value".
#pragma once

#include <fmt/core.h>

#include <cmath>
#include <ctime>
#include <string>
#include <vector>

namespace emri {

inline void record(const std::string& name, double value) { fmt::print("{} {}\n", name, value); }

/// The least processor time of some runs, the kernel's share included.
template <class Work>
double least_seconds(int runs, Work work) {
  double least = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    const std::clock_t start = std::clock();
    work();
    least = std::min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least;
}

/// Assumed: a slow network, and a worker's nap.
inline constexpr double network_latency_seconds = 1e-4;

void measure_arithmetic();
/// Must run on two ranks or more.
[[noreturn]] void project_scaling(int argc, char** argv);
/// `message_seconds` is the master's time for one message, and `options` go to emri_flux.
void project_table(double message_seconds, std::vector<const char*> options);
/// The same for the table of all orbits, from its one panel that holds `spin`.
void project_sky_table(double message_seconds, double spin);

}  // namespace emri
