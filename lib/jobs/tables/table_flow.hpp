// The work of a Tabulator, spread over the ranks.
#pragma once

#include "flux/tabulation.hpp"
#include "jobs/tasks/round.hpp"

namespace emri {

struct TableTask {
  using Result = TableAnswer;
  static constexpr int id = task_id<double>(TaskId::table);
  TableOrder order;

  [[nodiscard]] Result run() const { return answer_to(order, chosen_simd()); }
};

/// See Tabulator for the sink.
std::vector<EccentricTable> tabulate(const std::vector<Tabulation>& requests, Scheduler& scheduler,
                                     Tabulator::ModeSink sink);

inline EccentricTable tabulate(const Tabulation& request, Scheduler& scheduler) {
  return std::move(tabulate({request}, scheduler, nullptr)[0]);
}

}  // namespace emri
