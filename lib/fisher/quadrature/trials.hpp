// What lays a trial signal over the data, for a fit or for a likelihood. The trial may lack an
// effect that the data have, and it may plunge before they end.
#pragma once

#include "fisher/parameters.hpp"

namespace emri {

/// The plan of the data, but with the true source less the omitted effects, and with the voices
/// that it has in `model`. The source ends at its plunge, and keeps its final gap as it is moved.
Plan<double> trial_plan(const Model<double>& model, const Problem<double>& problem,
                        Plan<double> plan);

/// Refuses a trial that is outside the model, or whose orbit is of another kind than `like`.
void check_trial(const Source<double>& source, const Source<double>& like);

/// The start and the mesh of a trial, for up to so many seconds. Throws if it leaves its table.
Schedule<double> trial_schedule(const Model<double>& model, const Source<double>& source,
                                double seconds);

/// Channels with the voices `own`, as they sound on `voices`.
std::vector<Envelope<double>> on_voices(const std::vector<Envelope<double>>& channels,
                                        const Voices& own, const Voices& voices);

/// The panels that are over by `end`.
Timeline<double> panels_until(Timeline<double> timeline, double end);

/// A trial that is known on the first panels alone is silent on the other nodes of the data,
void pad(Envelope<double>& envelope, std::size_t nodes);
/// and its phases go on at their last distance from those of the data.
void pad(Phases<double>& phase, const Phases<double>& data);

}  // namespace emri
