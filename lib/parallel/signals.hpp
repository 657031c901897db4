// The signals by which a scheduler or a user asks a program to stop.
#pragma once

namespace emri {

/// From now on SIGUSR1, SIGUSR2, SIGTERM and SIGINT only set a flag. A write past the file-size
/// limit fails instead of killing the process.
void catch_stop_signals();
bool stop_signalled();

}  // namespace emri
