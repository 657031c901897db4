// Making a table of orbits to a given accuracy.
//
// The rates of each degree have a sparse grid of their own, held to an absolute tolerance. So
// a high degree, whose many modes add little, gets only a few nodes, and degrees are added until
// their tail is negligible too. The amplitudes are surveyed at a few nodes, and then split into
// bands of neighbouring n, each with its own grid. No grid waits for another.
#pragma once

#include <functional>
#include <memory>

#include "tables/table_task.hpp"

namespace emri {

/// Decides what work some tables need next, and leaves it to the caller where that is done. They do
/// not depend on the order in which the answers come.
class Tabulator {
 public:
  struct Work {
    TableWork order;
    double seconds;  // expected
    double urgency;  // More work waits for the more urgent.
  };
  using ModeSink = std::function<void(std::size_t table, const ModeSeries&)>;

  /// A sink takes the amplitudes' series as they are finished, by ℓ, m, table, k and n, and the
  /// tables then hold none. All must have rates, or none. Those with amplitudes come first, and
  /// have the same amplitude_lmax; so do those with frequencies.
  explicit Tabulator(std::vector<Tabulation> requests, ModeSink sink = nullptr);
  Tabulator(const Tabulator&) = delete;
  Tabulator& operator=(const Tabulator&) = delete;
  ~Tabulator();

  /// The work that has become possible. All of it is numbered in turn, from zero.
  std::vector<Work> ready();
  /// Throws Inaccurate if a table will not converge.
  void receive(std::size_t number, TableAnswer answer);
  /// Once all work has been answered.
  std::vector<OrbitTable> finish();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

/// Does all the work here and now.
OrbitTable tabulate(const Tabulation& request, Simd simd);

}  // namespace emri
