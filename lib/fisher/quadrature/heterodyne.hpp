// Data as a nearby signal's carrier sees them. With the whitened envelopes u of that signal and u₀
// of the data, and the lead δΦ of its phase over theirs, the squared norm of their difference is
//
//   Σ_channels Σ_voices ∫ |u₀ exp(iδΦ) − u|² dt.
//
// All of these are slow, so the nodes of the timeline are enough. The assumptions are those of
// fisher/quadrature/rows.hpp.
#pragma once

#include "detector/signal.hpp"

namespace emri {

struct Whitened {
  std::vector<double> rows;  // a column of a NodeMetric
  Phases<double> phase;
};

/// The phases of `signal` less those of `other`, which may have a radial one that it lacks.
Phases<double> lead_over(const Phases<double>& signal, const Phases<double>& other);

class Heterodyne {
 public:
  Heterodyne(const Plan<double>& plan, Whitened data);

  struct Residual {
    /// Its product with any slow envelope on the signal's carrier is that of the true residual.
    std::vector<double> rows;
    double square = 0;  // with what turns too fast for the nodes
  };

  [[nodiscard]] const Whitened& data() const { return data_; }
  /// The data less the signal.
  [[nodiscard]] Residual less(const Whitened& signal) const;

 private:
  /// Turns one voice on one panel of one channel, in place.
  void project(std::span<double> rows, const std::vector<double>& slip, int pieces) const;

  Voices voices_;
  ChebyshevGrid<double> grid_;
  std::vector<double> rule_;  // the weights of the grid on [−1, 1]
  Whitened data_;
};

}  // namespace emri
