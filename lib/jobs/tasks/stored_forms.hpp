// The forms in which the library's values travel between ranks and lie in checkpoints. Each task
// has its own beside its definition.
//
// A form does not follow its struct: members may be moved or renamed there, and the stored words
// stay the same. A member that is added or removed stops the build until it is here too. Every task
// whose input or result holds that form then needs a new TaskId, so that an old checkpoint is not
// misread.
#pragma once

#include "detector/inner_product.hpp"
#include "fisher/bias/bias.hpp"
#include "fisher/forecast.hpp"
#include "modes/spectrum.hpp"
#include "modes/sum.hpp"
#include "parallel/packing.hpp"
#include "tables/table_task.hpp"

namespace emri {

template <class T>
void transfer(Archive& archive, Dual<T>& x) {
  archive(x.value, x.slope);
}

inline void transfer(Archive& archive, BigFloat& x) {
  Words parts = archive.is_reading() ? Words() : to_doubles(x);
  archive(parts);
  if (archive.is_reading()) x = from_doubles(parts);
}

inline void transfer(Archive& archive, Ball& x) {
  BigFloat midpoint = x.midpoint();
  BigFloat radius = x.radius();
  archive(midpoint, radius);
  if (archive.is_reading()) x = Ball(midpoint, radius);
}

// clang-format off
// Numbers
template <class T> EMRI_STORED(Complex<T>, x.re, x.im);
template <class T> EMRI_STORED(Interval<T>, x.low, x.high);
EMRI_STORED(SparseSeries::Fibre, x.v, x.x, x.y, x.count);
EMRI_STORED(SparseSeries, x.width, x.fibres, x.coefficients);

// Modes and their sums
template <class R> EMRI_STORED(OrbitShape<R>, x.a, x.p, x.e, x.x, x.fixed);
EMRI_STORED(ModeIndex, x.l, x.m, x.k, x.n);
template <class R> EMRI_STORED(Radiation<R>, x.z, x.flux);
template <class R> EMRI_STORED(Mode<R>, x.index, x.inf, x.hor, x.eigenvalue, x.error);
template <class R> EMRI_STORED(Fluxes<R>, x.inf, x.hor);
template <class R> EMRI_STORED(Contribution<R>, x.mode, x.omega, x.fluxes, x.error);
template <class R> EMRI_STORED(ErrorTolerance<R>, x.scale, x.cut, x.rounding, x.first, x.last,
    x.with_horizon);
template <class R> EMRI_STORED(SpectrumRequest<R>, x.orbit, x.bits, x.l, x.first_row, x.last_row,
    x.open_row, x.tolerance, x.keep);
template <class R> EMRI_STORED(Spectrum<R>, x.sum, x.size, x.tail, x.error, x.last_rows, x.next_row,
    x.open_row, x.quiet, x.exhausted, x.modes);

// Tables
template <class R> EMRI_STORED(TableDomain<R>, x.spins, x.r_max, x.spin_nodes, x.radial_nodes);
template <class R> EMRI_STORED(CircleTable<R>, x.domain, x.flux_lmax, x.amplitude_lmax, x.flux,
    x.tail, x.amplitudes, x.tail_error, x.flux_error);
EMRI_STORED(Band, x.centre, x.spread, x.headroom, x.corner);
EMRI_STORED(TableCoordinates, x.spins, x.log_gaps, x.bands, x.soft_gap);
EMRI_STORED(Tabulation, x.coordinates, x.tolerance, x.tail_tolerance, x.flux_lmax, x.amplitude_lmax,
    x.amplitude_tolerance, x.trials);
EMRI_STORED(TableWork, x.table, x.kind, x.l, x.places, x.m, x.k, x.n);
EMRI_STORED(ModeSeries, x.index, x.series);
EMRI_STORED(ModeBand, x.modes, x.error, x.spheroidicity, x.open_below, x.open_above);
EMRI_STORED(LineReach, x.m, x.k, x.n);
EMRI_STORED(TableAnswer, x.entries, x.lost, x.reaches, x.band);
EMRI_STORED(AmplitudeTable, x.coordinates, x.lmax, x.modes, x.spheroidicity);
EMRI_STORED(TableErrors, x.interpolation, x.degree_tail, x.row_tail, x.amplitudes, x.measured);
EMRI_STORED(OrbitTable, x.coordinates, x.frequencies, x.degrees, x.rates, x.tail, x.last_terms,
    x.ripples, x.amplitudes, x.errors, x.delay, x.tube);
EMRI_STORED(Mixing<double>::Harmonic, x.first_degree, x.terms);
EMRI_STORED(Mixing<BigFloat>::Harmonic, x.first_degree, x.terms);
template <class R> EMRI_STORED(Mixing<R>, x.ranges, x.harmonics);
template <class R> EMRI_STORED(Model<R>, x.table, x.mixing);

// A source and what is asked of it
template <class R> EMRI_STORED(Direction<R>, x.theta, x.phi, x.across);
EMRI_STORED(TabulatedShape::Line, x.e, x.p);
EMRI_STORED(TabulatedShape, x.lines, x.power, x.log_p, x.series, x.misfit);
template <class R> EMRI_STORED(ExtraFlux<R>, x.is_present, x.size, x.power, x.table);
template <class R> EMRI_STORED(Ending<R>, x.gap, x.taper, x.at_plunge, x.is_short, x.late_start);
template <class R> EMRI_STORED(Source<R>, x.primary_mass, x.secondary_mass, x.spin,
    x.secondary_spin, x.r0, x.phi0, x.distance, x.sky, x.axis, x.e0, x.phi_r0, x.final_eccentricity,
    x.extra_flux, x.ending, x.x0, x.phi_theta0, x.sense);
EMRI_STORED(NoiseCurve, x.log_hertz, x.log_noise);
EMRI_STORED(NoiseModel, x.kind, x.confusion, x.curve);
template <class R> EMRI_STORED(Observation<R>, x.years, x.lmax, x.convention, x.response, x.noise,
    x.f_min, x.f_max, x.voice_tolerance, x.top_voice, x.accuracy, x.in_pieces);
template <class R> EMRI_STORED(Problem<R>, x.source, x.observation, x.method, x.free, x.priors,
    x.steps, x.snr, x.omitted, x.warnings, x.least_snr, x.table_try);
EMRI_STORED(Axis, x.parameter, x.across);

// Its signal
template <class R> EMRI_STORED(RadialMesh<R>, x.edges, x.nodes);
template <class R> EMRI_STORED(Timeline<R>, x.edges, x.nodes, x.fall);
template <class R> EMRI_STORED(Schedule<R>, x.r0, x.e0, x.r_end, x.w_end, x.mesh, x.timeline,
    x.margin, x.last, x.excursion, x.delay);
EMRI_STORED(Voice, x.m, x.k, x.n);
EMRI_STORED(VoiceShares, x.left_out, x.side_bands, x.overlap);
template <class R> EMRI_STORED(Plan<R>, x.source, x.observation, x.schedule, x.voices, x.shares,
    x.delay);
template <class R> EMRI_STORED(PathPoint<R>, x.w, x.gap, x.off);
template <class R> EMRI_STORED(Rotation<R>, x.frequency, x.chirp, x.phase, x.final_phase);
template <class R> EMRI_STORED(Trajectory<R>, x.time, x.points, x.angles, x.t_end);
template <class R> EMRI_STORED(Phases<R>, x.angles);
template <class R> EMRI_STORED(Polarisations<R>, x.plus, x.cross);
template <class R> EMRI_STORED(Signal<R>, x.phase, x.channels, x.t_end);
template <class R> EMRI_STORED(FullSignal<R>, x.path, x.polarisations, x.phase_rate, x.signal);
template <class R> EMRI_STORED(Sampling<R>, x.count, x.interval, x.first);
template <class R> EMRI_STORED(Carrier<R>, x.timeline, x.voices, x.phases);
template <class R> EMRI_STORED(ChannelSignals<R>, x.plan, x.phase, x.channel, x.envelopes);
template <class R> EMRI_STORED(Derivatives<R>, x.phase, x.phase_rate, x.envelopes, x.t_end_gradient,
    x.t_end);

// Its forecast
template <class R> EMRI_STORED(Bounded<R>, x.value, x.lower, x.upper);
EMRI_STORED(Budget, x.flux_tail, x.interpolation, x.stencil, x.rounding, x.sampling, x.quadrature,
    x.n_tail, x.voices, x.waveform_tail);
EMRI_STORED(OrbitalResonance, x.n, x.k, x.seconds);
EMRI_STORED(PathSummary, x.e0, x.final_eccentricity, x.final_x, x.voices, x.resonances);
EMRI_STORED(Outlook, x.waveform_tail, x.short_taper, x.taper_gains, x.delay, x.lost_share);
template <class R> EMRI_STORED(Forecast<R>, x.method, x.snr, x.r0, x.t_end, x.sigma, x.fisher,
    x.covariance, x.areas, x.conditioning, x.budget, x.warnings, x.path, x.outlook, x.lmax);

// Its biases
EMRI_STORED(PhaseShift, x.at_nodes, x.at_end);
EMRI_STORED(Observed, x.plan, x.signal, x.phase_rate, x.table_errors, x.path);
EMRI_STORED(Bias, x.best, x.linear, x.residual_snr, x.mismatch, x.has_converged, x.table_error);
EMRI_STORED(Fit, x.bias, x.best, x.snr, x.warnings);
// clang-format on

}  // namespace emri
