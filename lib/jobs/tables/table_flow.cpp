#include "jobs/tables/table_flow.hpp"

#include <fmt/core.h>

#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

/// A table that fails hands out no more, and lets the tasks under way end: the job may go on to
/// another table.
class TableFlow : public Flow {
 public:
  explicit TableFlow(Tabulator& tabulator) : tabulator_(tabulator) {}

  std::vector<Task> ready() override {
    std::vector<Task> tasks;
    if (failure_) return tasks;
    for (Tabulator::Work& work : tabulator_.ready()) {
      std::string label = fmt::format("The flux table, l = {}", work.order.l);
      tasks.push_back({TableTask::id, pack(TableTask{std::move(work.order)}), nullptr, work.seconds,
                       0, std::move(label), work.urgency});
    }
    return tasks;
  }

  void receive(std::size_t number, Outcome<Words> outcome) override {
    if (failure_) return;
    try {
      if (!outcome.ok()) throw Inaccurate("The flux table failed: " + outcome.message);
      tabulator_.receive(number, unpack<TableAnswer>(outcome.value));
    } catch (const Inaccurate&) {
      failure_ = std::current_exception();
    }
  }

  void raise_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  Tabulator& tabulator_;
  std::exception_ptr failure_;
};

}  // namespace

std::vector<OrbitTable> tabulate(const std::vector<Tabulation>& requests, Scheduler& scheduler,
                                 Tabulator::ModeSink sink) {
  Tabulator tabulator(requests, std::move(sink));
  TableFlow flow(tabulator);
  scheduler.begin(requests.back().coordinates.bands[tilt_shape].exists()
                      ? "the table of inclined orbits"
                      : "the table of eccentric orbits",
                  cost_of_tabulation(requests).seconds);
  scheduler.run(flow, OnFailure::keep_going);
  flow.raise_failure();
  return tabulator.finish();
}

}  // namespace emri
