#pragma once

#include <pthread.h>

#include <functional>
#include <thread>

namespace dispd {

/// Starts a named thread with every signal blocked, so that the host program's handlers never run on it.
[[nodiscard]] std::thread start_thread(const char* name, std::function<void()> body);

/// Gives a thread real-time priority if the system allows it, and says whether it did.
bool take_realtime_priority(pthread_t thread = pthread_self());
[[nodiscard]] bool has_realtime_priority();

}  // namespace dispd
