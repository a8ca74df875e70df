// The keeper is a process that `dispctl run` leaves beside the app, to do what a dead or stopped app cannot: put the
// console back. The app keeps the pid, the terminal and the exit status of `dispctl run`.
#pragma once

#include <string>

namespace dispd::ctl {

enum class Keeping {
    console,  ///< It only waits for the app's end.
    service,  ///< Where no service is running, it is the service too.
    loan,     ///< It also borrows the card for the app.
};

/// For the program that this process is about to become. No other thread may be running. Throws the Error that keeps
/// the keeper from its job.
void start_keeper(Keeping keeping, const std::string& app);

}  // namespace dispd::ctl
