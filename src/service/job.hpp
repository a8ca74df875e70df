#pragma once

#include <optional>

#include "base/error.hpp"
#include "loop/event_loop.hpp"

namespace dispd::service {

/// What a job on the worker came to.
template <typename Value>
struct JobResult {
    std::optional<Value> value;
    std::optional<Error> error;

    /// Throws the Error if there is one.
    [[nodiscard]] Value take() {
        if (error) throw Error(*error);
        return std::move(*value);
    }
};

/// Runs `work` on the worker, where it may throw, and then `done` with its JobResult on the loop.
template <typename Work, typename Done>
void run_job(EventLoop& loop, Work work, Done done, EventLoop::Haste haste = EventLoop::Haste::none) {
    const auto result = std::make_shared<JobResult<std::invoke_result_t<Work>>>();
    loop.offload(
        [result, work = std::move(work)] {
            try {
                result->value = work();
            } catch (const std::exception&) {
                result->error = current_error();
            }
        },
        [result, done = std::move(done)] { done(*result); }, haste);
}

}  // namespace dispd::service
