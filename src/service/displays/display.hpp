// One connector as clients know it: its settings, who may use it, and whether dispd holds it.
#pragma once

#include "service/displays/presenter.hpp"
#include "service/displays/splash.hpp"
#include "service/displays/tidy_allocator.hpp"

namespace dispd::service {

class Display final : public Output::Listener, public std::enable_shared_from_this<Display> {
public:
    struct Hooks {
        std::function<void(bool hotplug)> changed;
        FrameStats::Tracer trace;
        std::function<bool()> others_in_use;  ///< Whether a wait of the loop would be felt on another display.
    };

    /// Keeps the display claimed while it lives.
    using Hold = std::shared_ptr<void>;

    /// Call reconfigure() next.
    Display(EventLoop& loop, Output& output, const Options& options, Hooks hooks);
    Display(const Display&) = delete;
    Display& operator=(const Display&) = delete;
    ~Display();
    /// Tells those who use it, just before it is destroyed.
    void lose_card(SwapchainState state);

    [[nodiscard]] const DisplayInfo& info() const { return info_; }
    [[nodiscard]] const DisplaySettings& settings() const { return settings_; }
    [[nodiscard]] bool is(const Output& output) const { return &output == &output_; }
    [[nodiscard]] Presenter& presenter() { return presenter_; }
    [[nodiscard]] const Stage& stage() const { return presenter_.stage(); }
    /// Set to the rate of whatever mode is running.
    [[nodiscard]] Counter& counter();
    void unwatch(Counter::Watcher& watcher) { counter_.unwatch(watcher); }
    [[nodiscard]] DisplayStatus status();

    /// Takes up Options::config, and forgets what set() changed.
    void reconfigure();
    /// These throw Error, as do all below.
    void set(const std::string& key, const std::string& value);
    void set_power(bool on);

    /// Screenshots, power and settings are for root, the service's own user, and the user whose app has the display.
    void require_control(const Peer& peer, std::string_view action) const;
    /// Another user's app keeps the display to itself for as long as it has a swapchain there.
    [[nodiscard]] Hold claim(const Peer& peer, UniqueFd master = {});
    /// Hands the display back, unless a swapchain is on it.
    void release();
    /// Runs `then` when no hand-back is under way any more.
    void after_release(std::function<void()> then);

    /// Whether a swapchain like this can be attached now.
    void check(const SwapchainSpec& spec) const;
    [[nodiscard]] std::shared_ptr<Allocator> allocator() {
        return freeing_on_worker(output_.allocator(), std::shared_ptr<EventLoop>(shared_from_this(), &loop_));
    }
    /// Whether a swapchain with such buffers can tear by async flips.
    [[nodiscard]] bool tears_by_flip(Format format, std::uint64_t modifier) const;
    /// Has the worker ask the driver whether it would show the chain's frames, and calls `done` with its answer.
    void try_out(const Chain& chain, std::function<void(std::error_code)> done);
    /// `answer` is that of try_out().
    void attach(const std::shared_ptr<Chain>& chain, std::error_code answer);

    void flipped(std::optional<DriverVblank> vblank) override { presenter_.flipped(vblank); }
    void refused(std::error_code error) override { presenter_.refused(error); }
    void vblank(DriverVblank vblank) override { counter_.requested_vblank(vblank); }
    void changed() override;

private:
    [[nodiscard]] DisplayInfo current_info();
    [[nodiscard]] Hold hold(UniqueFd master = {});
    /// For a setting, when there is no client to refuse: null on failure, and tried again for two minutes.
    [[nodiscard]] Hold hold_unasked(std::string_view consequence);
    [[nodiscard]] bool claimed() const { return presenter_.life().claimed(); }
    void adapt();
    /// The swapchains that the driver no longer takes go out of date.
    void try_chains_again();
    void update_splash();
    void release_if_unused();

    EventLoop& loop_;
    Output& output_;
    const Options& options_;
    Hooks hooks_;
    std::vector<std::pair<std::string, std::string>> changed_keys_;
    std::string monitor_name_;  ///< Of the last monitor, whose settings hold while it is away.
    DisplaySettings settings_;
    DisplayInfo info_;
    bool powered_ = true;
    std::weak_ptr<std::vector<std::function<void()>>> after_release_;
    unsigned retrials_ = 0;  ///< That the worker has.
    bool retrial_owed_ = false;
    unsigned holds_ = 0;
    unsigned failed_holds_ = 0;
    std::optional<Splash> splash_;  ///< The one that is up, or being loaded, or was found unreadable.
    Counter counter_;
    Presenter presenter_;
    Timer release_timer_;
    Timer change_timer_;
    Timer retrial_timer_;
};

}  // namespace dispd::service
