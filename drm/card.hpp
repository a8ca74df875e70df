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
[[nodiscard]] CardSurvey survey_card(const std::string& path);

class Card final : CardAccess::Listener, public std::enable_shared_from_this<Card> {
public:
    Card(EventLoop& loop, Hardware hardware, CardAccess::SeatSource seats, Backend::Listener& listener);

    /// Adds, changes and removes outputs to match, and tells the listeners.
    void update(std::vector<Connector> connectors);
    /// Has the worker look at the connectors again.
    void probe();
    void seat_switched(bool in_front) { access_.seat_switched(in_front); }

private:
    void flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) override;
    void vblank_event(std::uint64_t token, DriverVblank vblank) override;
    void leaving() override;
    void switched() override;

    [[nodiscard]] KmsOutput* find_output(std::uint32_t connector) const;
    [[nodiscard]] RouteRequest route_request(const Connector& connector) const;
    void finish_probe(std::optional<std::vector<Connector>> connectors);

    EventLoop& loop_;
    Backend::Listener& listener_;
    Hardware hardware_;
    CardAccess access_;
    std::vector<std::unique_ptr<KmsOutput>> outputs_;
    bool probe_again_ = false;
    unsigned failed_probes_ = 0;
    Timer retry_timer_;
};

}  // namespace dispd::drm
