// The iteration of Levenberg and Marquardt over templates.
//
// The good fits lie along a thin, bent valley: a step of one uncertainty along it changes the phase
// at second order by as much as at first. So each step is corrected until the phase has changed as
// the derivatives promised.
#pragma once

#include "fisher/bias/templates.hpp"
#include "fisher/covariance.hpp"

namespace emri {

/// How the distance from the data is measured.
struct Gauge {
  enum Kind {
    phases,     // as if the signal were linear in its phase, so that whole cycles count
    nodes,      // as in fisher/quadrature/heterodyne.hpp
    transform,  // by the full transform
  };
  Kind kind = nodes;
  double reach = infinity;  // Phases count less where they are more radians apart than this.
};

/// The step of Gauss and Newton from one template.
struct NewtonStep {
  Offset offset;        // where it leads
  double length = 0;    // in uncertainties
  double residual = 0;  // the norm of what it leaves, to first order
  double data_snr = 0;  // of the voices that the gauge sees
  double own_snr = 0;
  double distance = 0;  // the norm of the residual before the step
};

struct Descent {
  Offset offset;
  NewtonStep next;
  std::string obstacle;     // why it stopped short, if it did
  bool is_blocked = false;  // by a limit of the model or of its table
};

NewtonStep newton_step(const Templates& templates, const Problem<double>& problem,
                       const Offset& from, Gauge gauge);

/// Moves the free parameters of `problem`, whose priors are centred on the truth, until the next
/// step is shorter than `tolerance` times the SNR.
Descent descend(const Templates& templates, const Problem<double>& problem, Offset from,
                Gauge gauge, double tolerance);

/// How far these shifts of the data's phases, added in squares, move the fit near `offset`: the
/// most for any free parameter, over its uncertainty.
double effect_on_fit(const Templates& templates, const Problem<double>& problem,
                     const Offset& offset, const std::vector<PhaseShift>& shifts);

/// The root mean square of the phases' difference, weighted by the data's power.
double phase_mismatch(const Templates& templates, const Offset& offset);

}  // namespace emri
