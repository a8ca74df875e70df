#include "drm/commit_job.hpp"

#include <fcntl.h>

#include <algorithm>
#include <ctime>

#include "drm/buffer.hpp"

namespace dispd::drm {
namespace {

Duration read_clock(clockid_t clock) {
    timespec time{};
    clock_gettime(clock, &time);
    return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

bool has_fence(const PipeState::Layer& layer) {
    return layer.fence >= 0;
}

void drop_fences(PipeState& state) {
    for (PipeState::Layer& layer : state.layers) layer.fence = -1;
}

}  // namespace

void CommitJob::keep_fences() {
    for (std::size_t i = 0; i < max_planes; ++i) {
        int& fence = to.layers[i].fence;
        // It has signalled, so a commit can do without it.
        fences[i] = fence >= 0 ? UniqueFd(fcntl(fence, F_DUPFD_CLOEXEC, 0)) : UniqueFd();
        fence = fences[i].get();
    }
}

void CommitJob::run(int fd, const Hardware& hardware, CommitRecord& record) noexcept {
    try {
        result =
            target.pipe != nullptr ? make({fd, hardware, *target.pipe, *target.connector}, record) : CommitResult{};
    } catch (const std::bad_alloc&) {
        result = {std::make_error_code(std::errc::not_enough_memory)};
    }
    fences = {};
}

CommitResult CommitJob::make(const Wiring& wiring, CommitRecord& record) {
    const auto show = [&](const PipeState& state) { return apply(wiring, {nullptr, state, Commit::Kind::blocking}); };
    if (kind == Commit::Kind::blocking) {
        // The old framebuffer has gone if its owner has.
        const CommitResult restored = show(to);
        return restored.error && to.active ? show({.settings = to.settings}) : restored;
    }
    if (reads_original) original = read_pipe_state(wiring);
    if (turns_off_first) std::ignore = show({});
    for (const std::shared_ptr<Buffer>& buffer : uploads) {
        if (buffer) static_cast<KmsBuffer&>(*buffer).upload();
    }
    if (record.refuses_fences) drop_fences(to);

    // A blocking commit sleeps until the vblank, once it has done its work.
    const clockid_t clock = kind == Commit::Kind::urgent ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC;
    const bool timed = issued != Time() && from && changes_only_framebuffers(*from, to);
    record.wait = timed ? Time(read_clock(CLOCK_MONOTONIC)) - issued : Duration();
    const Duration started = timed ? read_clock(clock) : Duration();

    const Commit commit{from ? &*from : nullptr, to, kind, event_token};
    CommitResult made = apply(wiring, commit);
    // nvidia-drm before 560 has the property, and refuses to be given a fence (plane_req_config_update).
    if (made.error == std::errc::operation_not_permitted && std::ranges::any_of(to.layers, has_fence)) {
        drop_fences(to);
        made = apply(wiring, commit);
        record.refuses_fences = !made.error;
    }
    record.work = timed ? read_clock(clock) - started : Duration();
    return made;
}

}  // namespace dispd::drm
