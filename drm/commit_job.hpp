// One commit with all that it needs, so that any thread can make it.
#pragma once

#include <atomic>

#include "device/device.hpp"
#include "drm/pipe_state.hpp"

namespace dispd::drm {

using Buffers = std::array<std::shared_ptr<Buffer>, max_planes>;

/// A connector as it was last read, and its pipe, which is null if no CRTC is left for it.
struct Target {
    std::shared_ptr<const Connector> connector;
    const Pipe* pipe = nullptr;
};

/// What a display's commits have shown, on whichever thread.
struct CommitRecord {
    std::atomic<bool> refuses_fences = false;
    std::atomic<Duration> wait{};  ///< From when the last flip was asked for until its ioctl.
    std::atomic<Duration> work{};  ///< In the ioctl of the last flip that is through.

    [[nodiscard]] Duration flip_delay() const { return wait.load() + work.load(); }
};

struct CommitJob {
    Target target;
    std::optional<PipeState> from;
    PipeState to;
    Commit::Kind kind = Commit::Kind::at_vblank;
    std::uint64_t event_token = 0;
    bool reads_original = false;
    bool turns_off_first = false;
    Buffers uploads;
    Time issued;  ///< When it was handed to another thread, if it was.

    CommitResult result;
    std::optional<PipeState> original;  ///< What the connector showed before.
    std::array<UniqueFd, max_planes> fences;

    /// A scene's fences are only lent, so a job that is to run later takes copies.
    void keep_fences();
    /// May block for seconds.
    void run(int fd, const Hardware& hardware, CommitRecord& record) noexcept;

private:
    [[nodiscard]] CommitResult make(const Wiring& wiring, CommitRecord& record);
};

}  // namespace dispd::drm
