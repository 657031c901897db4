#include "detector/signal.hpp"

namespace emri {

FullSignal<double> observe_quickly(const Model<double>& model, const Plan<double>& plan,
                                   const Source<double>& source, Simd simd) {
  FullSignal<double> full;
  model.visit([&](const auto& table) {
    signal_detail::radiate(full, table, model.mixing, plan, source, WithVectors{simd});
  });
  signal_detail::detect(full, plan, source, Plainly{});
  return full;
}

}  // namespace emri
