#include "drm/card.hpp"

#include <xf86drm.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::drm {
namespace {

constexpr unsigned max_failed_probes = 10;
constexpr Duration probe_retry_delay = std::chrono::milliseconds(250);

/// Only the master may probe. If another program is master, it probes, and this reads what it has found.
std::vector<Connector> probe_unclaimed(const CardFile& file) {
    drmSetMaster(file.fd());
    auto connectors = read_connectors(file.fd(), Probe::yes);
    drmDropMaster(file.fd());
    return connectors;
}

}  // namespace

CardSurvey survey_card(const std::string& path) {
    const auto file = open_for_queries(path);
    CardSurvey survey{.hardware = read_hardware(*file)};
    if (survey.hardware.pipes.empty()) return survey;
    survey.connectors = read_connectors(file->fd(), Probe::no);
    if (std::ranges::any_of(survey.connectors, &Connector::needs_probe)) survey.connectors = probe_unclaimed(*file);
    return survey;
}

Card::Card(EventLoop& loop, Hardware hardware, CardAccess::SeatSource seats, Backend::Listener& listener)
    : loop_(loop),
      listener_(listener),
      hardware_(std::move(hardware)),
      access_(loop, hardware_.path, std::move(seats), *this),
      retry_timer_(loop, [this] { probe(); }) {}

KmsOutput* Card::find_output(std::uint32_t connector) const {
    const auto found =
        std::ranges::find(outputs_, connector, [](const auto& output) { return output->info().connector_id; });
    return found == outputs_.end() ? nullptr : found->get();
}

RouteRequest Card::route_request(const Connector& connector) const {
    const KmsOutput* output = find_output(connector.id);
    const Pipe* own = output != nullptr ? output->pipe() : nullptr;
    RouteRequest request{.connected = connector.connected};
    request.pinned = own != nullptr && (output->is_lit() || (output->is_claimed() && connector.connected));
    for (std::size_t i = 0; i < hardware_.pipes.size(); ++i) {
        const Pipe& pipe = hardware_.pipes[i];
        if (!pipe.planes.empty()) request.possible |= connector.possible_crtcs & 1U << i;
        const bool keeps_own = request.pinned || connector.current_crtc == 0;
        if (keeps_own ? &pipe == own : pipe.crtc.id == connector.current_crtc) request.favourite = i;
    }
    return request;
}

void Card::update(std::vector<Connector> connectors) {
    for (std::size_t i = outputs_.size(); i-- > 0;) {
        if (std::ranges::count(connectors, outputs_[i]->info().connector_id, &Connector::id) != 0) continue;
        listener_.output_removed(*outputs_[i]);
        outputs_.erase(outputs_.begin() + static_cast<std::ptrdiff_t>(i));
    }

    std::vector<RouteRequest> requests;
    requests.reserve(connectors.size());
    for (const Connector& connector : connectors) requests.push_back(route_request(connector));
    const auto pipes = route(requests);
    for (std::size_t i = 0; i < connectors.size(); ++i) {
        const Pipe* pipe = pipes[i] ? &hardware_.pipes[*pipes[i]] : nullptr;
        if (KmsOutput* output = find_output(connectors[i].id)) {
            output->update(std::move(connectors[i]), pipe);
        } else {
            outputs_.push_back(std::make_unique<KmsOutput>(loop_, hardware_, access_, std::move(connectors[i]), pipe));
            listener_.output_added(*outputs_.back());
        }
    }
}

void Card::probe() {
    probe_again_ = access_.probing();
    if (probe_again_) return;
    auto found = std::make_shared<std::optional<std::vector<Connector>>>();
    auto work = [found, master = std::weak_ptr(access_.master()), lock = access_.probe_lock(), path = hardware_.path] {
        try {
            if (const auto file = master.lock(); file && !file->is_lease()) {
                *found = read_connectors(file->fd(), Probe::yes);
            } else {
                const std::scoped_lock guard(*lock);
                *found = probe_unclaimed(*open_for_queries(path));
            }
        } catch (...) {
            log::info("cannot probe {}: {}", path, current_error().what());
        }
    };
    loop_.offload(std::move(work), [found, weak = weak_from_this()] {
        if (const auto card = weak.lock()) card->finish_probe(std::move(*found));
    });
    access_.set_probing(true);
}

void Card::finish_probe(std::optional<std::vector<Connector>> connectors) {
    access_.set_probing(false);
    // Another master may not have probed yet.
    const bool complete = connectors && std::ranges::none_of(*connectors, &Connector::needs_probe);
    if (connectors) update(std::move(*connectors));
    if (complete || probe_again_) failed_probes_ = 0;
    if (probe_again_) {
        probe();
    } else if (!complete && ++failed_probes_ < max_failed_probes) {
        retry_timer_.set(loop_.now() + probe_retry_delay);
    } else {
        failed_probes_ = 0;
    }
}

void Card::flip_event(std::uint64_t token, std::optional<DriverVblank> vblank) {
    for (const auto& output : outputs_) {
        if (output->owns(token)) output->flip_event(token, vblank);
    }
}

void Card::vblank_event(std::uint64_t token, DriverVblank vblank) {
    for (const auto& output : outputs_) {
        if (output->owns(token)) output->vblank_event(vblank);
    }
}

void Card::leaving() {
    for (const auto& output : outputs_) output->restore();
}

void Card::switched() {
    for (const auto& output : outputs_) output->switched();
    // While we were away, a monitor could come without anyone asking it for its modes.
    if (!access_.suspended()) probe();
}

}  // namespace dispd::drm
