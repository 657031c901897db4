// The likelihood of noise-free data, heterodyned: with the whitened envelopes u of a trial source
// and u₀ of the true one, and the difference δΦ of their phases,
//
//   ln L = −½ Σ_channels Σ_voices ∫ |u exp(−iδΦ) − u₀|² dt.
//
// All of these are slow, so the nodes of the timeline are enough. The assumptions are those of the
// quadrature method, and are checked for the true source.
#pragma once

#include "fisher/parameters.hpp"
#include "fisher/quadrature/heterodyne.hpp"

namespace emri {

class HeterodynedLikelihood {
 public:
  HeterodynedLikelihood(Model<double> model, const Problem<double>& problem, Simd simd);

  [[nodiscard]] const std::vector<Parameter>& free() const { return problem_.free; }
  [[nodiscard]] std::vector<double> truth() const;
  /// With the priors. Minus infinity outside the model.
  [[nodiscard]] double operator()(const std::vector<double>& values) const;

 private:
  [[nodiscard]] Whitened whitened(const Source<double>& source) const;
  [[nodiscard]] bool is_like_the_truth(const Source<double>& source) const;

  Model<double> model_;
  Problem<double> problem_;
  Plan<double> plan_;
  Simd simd_;
  Heterodyne data_;
};

}  // namespace emri
