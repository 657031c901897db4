// The ways a job can end early, and the exit status of each.
#pragma once

#include <exception>
#include <optional>
#include <stdexcept>
#include <string>

#include "emrispin/errors.hpp"

namespace emri {

enum class Status { ok = 0, failed = 1, bad_input = 2, inaccurate = 3, stopped = 75 };

inline Status status_of(const std::exception& error) {
  if (dynamic_cast<const BadInput*>(&error) != nullptr) return Status::bad_input;
  if (dynamic_cast<const Inaccurate*>(&error) != nullptr) return Status::inaccurate;
  if (dynamic_cast<const Stopped*>(&error) != nullptr) return Status::stopped;
  return Status::failed;
}

/// Runs `work`. Returns nothing if it ends, and the reason if it is bad input or inaccurate.
template <class Work>
std::optional<std::string> obstacle_to(Work work) {
  try {
    work();
    return std::nullopt;
  } catch (const BadInput& error) {
    return error.what();
  } catch (const Inaccurate& error) {
    return error.what();
  }
}

/// The inverse of status_of, for an error that has crossed from another rank.
[[noreturn]] inline void raise(Status status, const std::string& message) {
  if (status == Status::bad_input) throw BadInput(message);
  if (status == Status::inaccurate) throw Inaccurate(message);
  if (status == Status::stopped) throw Stopped(message);
  throw std::runtime_error(message);
}

}  // namespace emri
