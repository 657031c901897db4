#include "detector/signal.hpp"

namespace emri {

FullSignal<double> observe_quickly(const Model<double>& model, const Plan<double>& plan,
                                   const Source<double>& source, Simd simd) {
  if (!model.is_eccentric()) return observe(model, plan, source);
  FullSignal<double> full;
  signal_detail::radiate_ellipse(full, model, plan, source, WithVectors{simd});
  signal_detail::detect(full, plan, source, Plainly{});
  return full;
}

}  // namespace emri
