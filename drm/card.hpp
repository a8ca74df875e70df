// One card, and an output for each of its connectors.
#pragma once

#include "drm/output.hpp"

namespace dispd::drm {

/// What a first look at a card finds.
struct CardSurvey {
    Hardware hardware;
    std::vector<Connector> connectors;
};

/// Blocks. Throws Error.
[[nodiscard]] CardSurvey survey_card(const std::string& path, UniqueFd card);

class Card final : CardAccess::Listener, public std::enable_shared_from_this<Card> {
public:
    Card(EventLoop& loop, Hardware hardware, Commons& commons, Backend::Listener& listener);

    /// Adds, changes and removes outputs to match what was read from the card, and tells the listeners.
    void update(std::vector<Connector> connectors);
    /// The card has gone.
    void remove_outputs();
    /// Has the worker look at the connectors again. `hotplug` says that the driver has announced a change.
    void probe(bool hotplug);
    void seat_switched(bool in_front) { access_.seat_switched(in_front); }

private:
    struct Sighting {
        std::vector<Connector> connectors;
        bool from_sysfs = false;
    };

    void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) override;
    void vblank_event(std::uint64_t token, DriverVblank vblank) override;
    void leaving() override;
    void lending() override;
    void switched() override;

    [[nodiscard]] KmsOutput* find_output(const std::string& name) const;
    void match_outputs(std::vector<Connector> found);
    void remove_output(std::size_t index);
    [[nodiscard]] RouteRequest route_request(const Connector& connector) const;
    void finish_probe(std::optional<Sighting> sighting);

    EventLoop& loop_;
    Backend::Listener& listener_;
    std::shared_ptr<const Hardware> hardware_;
    Commons& commons_;
    CardAccess access_;
    std::vector<Connector> connectors_;  ///< Those of the outputs.
    std::vector<Connector> last_read_;   ///< From the card itself, and with the kernel's names.
    std::vector<std::unique_ptr<KmsOutput>> outputs_;
    bool probe_again_ = false;
    bool hotplug_ = false;  ///< One that no probe has yet begun to look into.
    unsigned failed_probes_ = 0;
    Timer retry_timer_;
};

}  // namespace dispd::drm
