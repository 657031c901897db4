#include "tables/tabulation.hpp"

#include "tables/amplitude_tabulator.hpp"
#include "tables/rate_tabulator.hpp"

namespace emri {

class Tabulator::Parts {
 public:
  Parts(std::vector<Tabulation> all, ModeSink sink)
      : requests(std::move(all)),
        amplitudes(work,
                   {requests.begin(), std::ranges::find(requests, 0, &Tabulation::amplitude_lmax)},
                   std::move(sink)) {
    for (const Tabulation& request : requests) {
      if (request.has_frequencies())
        frequencies.emplace_back(work, request, TableWork::Kind::frequencies, 0, [] {});
      if (request.tolerance > 0) rates.emplace_back(work, request);
    }
  }

  std::vector<Tabulation> requests;
  WorkList work;
  std::deque<Refinement> frequencies;
  std::deque<RateTabulator> rates;
  AmplitudeTabulator amplitudes;
};

Tabulator::Tabulator(std::vector<Tabulation> requests, ModeSink sink)
    : parts_(std::make_unique<Parts>(std::move(requests), std::move(sink))) {}

Tabulator::~Tabulator() = default;

std::vector<Tabulator::Work> Tabulator::ready() { return parts_->work.take(); }

void Tabulator::receive(std::size_t number, TableAnswer answer) {
  parts_->work.deliver(number, std::move(answer));
}

std::vector<OrbitTable> Tabulator::finish() {
  std::vector<OrbitTable> tables;
  for (std::size_t t = 0; t < parts_->requests.size(); ++t) {
    tables.push_back({.coordinates = parts_->requests[t].coordinates});
    if (t < parts_->frequencies.size())
      tables.back().frequencies = std::move(parts_->frequencies[t].series);
    if (!parts_->rates.empty()) parts_->rates[t].finish(tables.back());
    parts_->amplitudes.finish(t, tables.back());
  }
  return tables;
}

OrbitTable tabulate(const Tabulation& request, Simd simd) {
  Tabulator tabulator({request});
  std::size_t number = 0;
  for (auto works = tabulator.ready(); !works.empty(); works = tabulator.ready()) {
    for (const Tabulator::Work& work : works)
      tabulator.receive(number++, answer_to(work.order, simd));
  }
  return std::move(tabulator.finish()[0]);
}

}  // namespace emri
