// How far from the truth a template fits best when it lacks an effect.
//
// To first order that is Σ (∂h|δh), for the difference δh that the effect makes (Cutler and
// Vallisneri, arXiv:0707.2982). This fails once the two signals are a radian apart. So the phases
// are fitted first, and an iteration on the signals themselves starts from there.
#pragma once

#include "fisher/bias/templates.hpp"

namespace emri {

/// The lists have a place for each Parameter. NaN marks one that is not free, or undefined.
struct Bias {
  std::vector<double> best;
  std::vector<double> linear;
  double residual_snr = 0;    // at the SNR of the uncertainties
  double mismatch = 0;        // one less the overlap of the fit with the data
  bool has_converged = true;  // If not, `best` is only the best that was found.
  /// What the data's table may add to any bias, over its uncertainty; an estimate. NaN if the
  /// template has the same table.
  double table_error = no_value;
};

struct Fit {
  Bias bias;
  Problem<double> best;  // whose uncertainties are those of the template
  double snr = 0;        // of the data, at their own distance
  std::vector<std::string> warnings;
};

/// The model is that of the template. Throws Inaccurate if no template is near enough to start a
/// fit, or if the fit needs the full transform and has no room for it.
Fit fit_template(const Model<double>& model, const Problem<double>& problem, const Observed& data,
                 bool has_room, Simd simd);

/// Nothing, unless the first-order estimate is far from a converged fit. `sigma` is by Parameter.
std::optional<std::string> warning_of_first_order(const Bias& bias,
                                                  const std::vector<Bounded<double>>& sigma);

}  // namespace emri
