#include "tables/work_list.hpp"

#include "tables/tabulation_cost.hpp"

namespace emri {
namespace {

/// From a sample of the places.
double mean_seconds_at(const Tabulation& table, TableWork::Kind kind, int l,
                       const std::vector<TablePoint>& places) {
  const std::size_t samples = std::min<std::size_t>(places.size(), 11);
  double mean = 0;
  for (std::size_t i = 0; i < samples; ++i)
    mean += seconds_at(table, kind, l, places[i * places.size() / samples]) /
            static_cast<double>(samples);
  return mean;
}

}  // namespace

void WorkList::order(Tabulator::Work work, Use use) {
  waiting_.push_back(std::move(work));
  uses_.emplace(count_++, std::move(use));
}

void WorkList::order_at(const Tabulation& table, TableWork::Kind kind, int l,
                        const std::vector<TablePoint>& places, double urgency, Use use) {
  struct Gathering {
    std::vector<TableAnswer> answers;
    std::size_t missing;
    Use use;
  };
  const auto gathering = std::make_shared<Gathering>(Gathering{{}, 0, std::move(use)});
  // On many ranks, rank 0 has no time to price each of many cheap places.
  const double mean = mean_seconds_at(table, kind, l, places);
  const bool is_cheap = mean < table_order_seconds / 2;
  for (auto place = places.begin(); place != places.end(); ++gathering->missing) {
    Tabulator::Work work{{table, kind, l}, 0, urgency};
    for (; place != places.end() && work.seconds < table_order_seconds; ++place) {
      work.order.places.push_back(*place);
      work.seconds += is_cheap ? mean : seconds_at(table, kind, l, *place);
    }
    order(std::move(work), [gathering, i = gathering->missing](TableAnswer answer) {
      gathering->answers[i] = std::move(answer);
      if (--gathering->missing == 0) gathering->use(joined(gathering->answers));
    });
  }
  gathering->answers.resize(gathering->missing);
}

void WorkList::order_at(const Tabulation& table, TableWork::Kind kind, int l,
                        const std::vector<Degrees>& nodes, double urgency, Use use) {
  std::vector<TablePoint> places;
  std::ranges::transform(nodes, std::back_inserter(places), place_of_node);
  order_at(table, kind, l, places, urgency, std::move(use));
}

}  // namespace emri
