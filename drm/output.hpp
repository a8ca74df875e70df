// One connector as the service sees it.
#pragma once

#include "drm/card_access.hpp"
#include "drm/flipper.hpp"
#include "drm/flusher.hpp"
#include "drm/pipe_state.hpp"

namespace dispd::drm {

class KmsOutput final : public Output {
public:
    /// `pipe` is null if no CRTC is left for it.
    KmsOutput(EventLoop& loop, const Hardware& hardware, CardAccess& access, Connector connector, const Pipe* pipe);
    ~KmsOutput() override;

    /// Takes in the result of a probe.
    void update(Connector connector, const Pipe* pipe);
    [[nodiscard]] const Pipe* pipe() const { return pipe_; }
    [[nodiscard]] bool is_claimed() const { return claimed_; }
    /// Whether the pipe is showing a picture of ours, or soon will.
    [[nodiscard]] bool is_lit() const { return touched_ && state_.active; }

    /// Events carry a token, which has the output's serial number in its upper half.
    [[nodiscard]] bool owns(std::uint64_t token) const { return token >> 32 == serial_; }
    void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank);
    void vblank_event(DriverVblank vblank);
    /// Shows what was there before the first commit, and waits until it is on screen.
    void restore();
    /// Mastership has been lost or regained.
    void switched();

    void set_listener(Listener* listener) override { listener_ = listener; }
    [[nodiscard]] const DisplayInfo& info() const override { return info_; }
    [[nodiscard]] std::optional<Mode> current_mode() const override;
    [[nodiscard]] bool suspended() const override { return claimed_ && access_.suspended(); }
    void claim(UniqueFd master) override;
    void release() override;
    [[nodiscard]] std::shared_ptr<Allocator> allocator() override;
    [[nodiscard]] std::error_code test(const Scene& scene) override;
    [[nodiscard]] std::error_code commit(const Scene& scene, Flip flip) override;
    void mark_dirty() override;
    [[nodiscard]] std::optional<DriverVblank> last_vblank() override;
    [[nodiscard]] bool request_vblank() override;

private:
    using Buffers = std::array<std::shared_ptr<Buffer>, max_planes>;

    [[nodiscard]] Route route() const { return {access_.master()->fd(), hardware_, *pipe_, connector_}; }
    [[nodiscard]] std::uint64_t token() const { return std::uint64_t{serial_} << 32 | commits_; }
    /// The CRTC that is sending the connector a signal, whoever set it up, or 0.
    [[nodiscard]] std::uint32_t running_crtc() const;
    [[nodiscard]] std::error_code translate(const Scene& scene, PipeState& state) const;
    [[nodiscard]] std::optional<drmModeModeInfo> choose_timing(Mode mode) const;
    /// Whoever granted a lease has chosen the CRTC.
    void take_leased_pipe();
    void prepare_takeover();
    /// False if the flip must go the usual way.
    [[nodiscard]] bool flip_urgently(const PipeState& state);
    void announce_change();

    EventLoop& loop_;
    const Hardware& hardware_;
    CardAccess& access_;
    std::uint32_t serial_ = access_.new_serial();  ///< Behind a hub, the connector's id changes with each replug.
    Connector connector_;
    const Pipe* pipe_;
    DisplayInfo info_;
    Listener* listener_ = nullptr;

    bool claimed_ = false;
    bool touched_ = false;      ///< The pipe has had a commit since the claim or the last restore().
    bool known_ = false;        ///< The kernel's state is `state_`, so a commit need list only what differs.
    bool new_monitor_ = false;  ///< One has been plugged in while the pipe was lit.
    PipeState state_;           ///< Of the last commit.
    PipeState original_;

    std::uint32_t commits_ = 0;
    bool awaits_flip_ = false;
    // Removing a framebuffer that is on screen turns its plane off, so the old ones live until the flip completes.
    Buffers current_;
    Buffers previous_;
    std::optional<Time> vblank_requested_;
    std::optional<Flipper> flipper_;
    std::optional<Flusher> flusher_;
    Timer flip_timer_;    ///< Stands in for the event of a commit that has none.
    Timer change_timer_;  ///< Calls the listener from the loop.
};

}  // namespace dispd::drm
