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
  double residual_snr = 0;  // at the SNR of the errors
};

struct Fit {
  Bias bias;
  Problem<double> best;  // whose errors are those of the template
  double snr = 0;        // of the data, at their own distance
  std::vector<std::string> warnings;
};

/// The model is that of the template. Throws Inaccurate if the fit does not converge, or needs the
/// full transform and has no room for it.
Fit fit_template(const Model<double>& model, const Problem<double>& problem, const Observed& data,
                 bool has_room, Simd simd);

}  // namespace emri
