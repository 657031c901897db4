#include "jobs/pace.hpp"

#include <ctime>

#include "tables/table_task.hpp"

namespace emri {

double processor_pace() {
  // Of the work below, on an AMD EPYC (Zen 5) with AVX2.
  constexpr double reference_seconds = 0.019;
  constexpr int repeats = 3;
  const TableCoordinates coordinates{{0.9, 0.9}, {0, 1}, {Band{{}, 0, 0.4}, Band{{}, 0, 0.5}}};
  const TableWork work{
      {coordinates, 1e-8}, TableWork::Kind::rates, 3, {{0, 1, 0, 0}, {1, 0, 0, 0}}};
  double least = infinity;
  for (int i = 0; i < repeats; ++i) {
    const std::clock_t start = std::clock();
    answer_to(work, chosen_simd());
    least = min(least, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  return least / reference_seconds;
}

}  // namespace emri
