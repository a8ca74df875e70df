// A display's commits, from its claim to its release: what the kernel has, and which thread makes the next ioctl.
//
// "Non-blocking" promises little. Any commit waits for the card's locks, which a probe or a modeset can hold for 100
// ms, and nvidia-drm does the whole modeset inside the call. So a commit goes one of three ways:
//
//     the loop           an atomic flip, while nothing else is using the card
//     a real-time lane   any other flip
//     an ordinary lane   all that may be a modeset, or must copy pixels first
//
// An urgent flip takes the real-time lane too, as a blocking commit. A non-blocking one is programmed by a kernel
// worker of ordinary priority, which can wait milliseconds behind a busy renderer; a blocking one does that work in the
// calling thread. The price is that it holds its locks until the vblank, and some drivers have locks that all CRTCs
// share.
#pragma once

#include "drm/commit_job.hpp"
#include "loop/lane.hpp"

namespace dispd::drm {

class Committer {
public:
    /// These run from the loop.
    struct Hooks {
        std::function<void(std::optional<DriverVblank> event)> flipped;
        std::function<void()> shown;  ///< As flipped, for a commit that has no event.
        std::function<void(std::error_code)> refused;
    };

    /// Who else is using the card.
    enum class Company {
        none,
        worker,    ///< For a probe or a trial.
        displays,  ///< Which a blocking commit could hold up.
    };

    struct Request {
        Target target;
        const PipeState& state;
        const Scene& scene;  ///< That `state` was made from.
        Flip flip = Flip::at_vblank;
        Company company = Company::none;
        std::uint64_t event_token = 0;
    };

    Committer(EventLoop& loop, const Hardware& hardware, std::shared_ptr<CardFile> file, Hooks hooks);

    /// Of the last commit, which counts from when it is asked for.
    [[nodiscard]] const PipeState& state() const { return state_; }
    /// Whether the kernel's state is that too, so that a commit need list only what differs.
    [[nodiscard]] bool knows_state() const { return known_; }
    /// Whether the pipe has had a commit since the claim or the last restore().
    [[nodiscard]] bool touched() const { return touched_; }
    [[nodiscard]] bool is_lit() const { return touched_ && state_.active; }
    /// What restore() goes back to. Unset before the first commit.
    [[nodiscard]] const std::optional<PipeState>& original() const { return original_; }
    /// The most bits per colour that the last commit has allowed the link. 0 if the driver has no such limit.
    [[nodiscard]] unsigned link_depth() const { return link_depth_; }
    [[nodiscard]] Duration flip_delay() const { return record_.flip_delay(); }
    [[nodiscard]] const std::shared_ptr<Buffer>& primary_buffer() const { return current_[0]; }
    /// Whether the driver still has the last commit, and would keep another waiting.
    [[nodiscard]] bool busy() const { return slow_.busy() || (awaited_ && quick_.busy()); }

    void forget_state() { known_ = false; }
    void forget_pipe() { known_ = touched_ = false; }
    /// The next commit turns the CRTC off first. The kernel makes no modeset for a mode that is running.
    void force_modeset() { force_modeset_ = true; }

    /// As Output::commit(). Not while busy().
    [[nodiscard]] std::error_code commit(const Request& request);
    void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank);

    /// Shows what was there before the first commit, and waits until it is on screen.
    void restore(const Target& target);
    /// The same without waiting. No hook runs any more, and `done` may destroy this.
    void restore_soon(const Target& target, std::function<void()> done);

private:
    /// A job, and the thread that it is lent to.
    struct Way {
        CommitJob job;
        std::optional<Lane> lane;
        [[nodiscard]] bool busy() const { return lane && lane->busy(); }
    };

    /// The commit whose end is yet to be told.
    struct Awaited {
        std::uint64_t token = 0;
        PipeState state_before;
        bool known_before = false;
        bool touched_before = false;
        std::optional<CommitResult> result;  ///< The quick lane reports none if an event is to follow.
        std::optional<std::optional<DriverVblank>> event;
    };

    [[nodiscard]] Way* choose_way(const Request& request);
    [[nodiscard]] bool should_block(const Request& request) const;
    /// It stays unset if there is no thread to be had.
    void make_lane(Way& way);
    [[nodiscard]] bool start(Way& way);
    void job_done(Way& way);
    /// Takes in what a job has found, and undoes a commit that failed.
    void settle(CommitJob& job);
    void answer();
    [[nodiscard]] bool prepare_restore(const Target& target);
    void continue_restore();

    EventLoop& loop_;
    const Hardware& hardware_;
    std::shared_ptr<CardFile> file_;
    Hooks hooks_;

    bool touched_ = false;
    bool known_ = false;
    bool force_modeset_ = false;
    PipeState state_;
    std::optional<PipeState> original_;
    unsigned link_depth_ = 0;
    std::optional<Awaited> awaited_;
    // Removing a framebuffer that is on screen turns its plane off, so the old ones live until the flip completes.
    Buffers current_;
    Buffers previous_;

    Target restored_target_;
    std::function<void()> restored_;
    Timer answer_timer_;
    CommitRecord record_;
    CommitJob at_once_;
    Way quick_;
    Way slow_;
};

}  // namespace dispd::drm
