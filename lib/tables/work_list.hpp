// The orders of a table that wait to be handed out, and what is to become of each answer.
#pragma once

#include <unordered_map>
#include <utility>

#include "tables/tabulation.hpp"

namespace emri {

class WorkList {
 public:
  using Use = std::function<void(TableAnswer)>;

  void order(Tabulator::Work work, Use use);
  /// Shares the places out among orders of a useful length. `use` gets their answers as one.
  void order_at(const Tabulation& table, TableWork::Kind kind, int l,
                const std::vector<TablePoint>& places, double urgency, Use use);
  void order_at(const Tabulation& table, TableWork::Kind kind, int l,
                const std::vector<Degrees>& nodes, double urgency, Use use);

  std::vector<Tabulator::Work> take() { return std::exchange(waiting_, {}); }
  void deliver(std::size_t number, TableAnswer answer) {
    uses_.extract(number).mapped()(std::move(answer));
  }

 private:
  std::vector<Tabulator::Work> waiting_;
  std::unordered_map<std::size_t, Use> uses_;
  std::size_t count_ = 0;
};

}  // namespace emri
