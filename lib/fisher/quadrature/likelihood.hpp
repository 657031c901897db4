// The likelihood of noise-free data, heterodyned: with the whitened envelopes u of a trial source
// and u₀ of the true one, and the difference δΦ of their phases,
//
//   ln L = −½ Σ_channels Σ_voices ∫ |u exp(−iδΦ) − u₀|² dt.
//
// All of these are slow, so the nodes of the timeline are enough. The assumptions are those of the
// quadrature method, and are checked for the true source.
//
// A trial is heard through the window of the data until it reaches the inner edge of the mesh, and
// is silent from then on. That is past the final gap, where the data may end: so the likelihood is
// smooth around the truth, and has the curvature of the Fisher matrix.
#pragma once

#include "fisher/parameters.hpp"
#include "fisher/quadrature/heterodyne.hpp"

namespace emri {

class HeterodynedLikelihood {
 public:
  /// The model of the data, and then that of the trials if it is another.
  HeterodynedLikelihood(std::vector<Model<double>> models, const Problem<double>& problem,
                        Simd simd);

  [[nodiscard]] const std::vector<Parameter>& free() const { return problem_.free; }
  [[nodiscard]] std::vector<double> truth() const;
  /// With the priors. Minus infinity outside the model.
  [[nodiscard]] double operator()(const std::vector<double>& values) const;

 private:
  /// The data on one timeline.
  struct Data {
    Heterodyne shared;       // on the voices that the trials have
    double unshared_square;  // of the other voices
  };

  [[nodiscard]] Data data_on(const Timeline<double>& timeline) const;
  [[nodiscard]] double squared_distance(const Source<double>& source) const;

  std::vector<Model<double>> models_;
  Problem<double> problem_;
  Simd simd_;
  Plan<double> plan_;
  Plan<double> trials_;
  Data data_;
};

}  // namespace emri
