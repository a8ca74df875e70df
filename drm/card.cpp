#include "drm/card.hpp"

#include <xf86drm.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "drm/connector_identity.hpp"
#include "drm/sysfs.hpp"

namespace dispd::drm {
namespace {

constexpr unsigned max_failed_probes = 10;
constexpr Duration probe_retry_delay = std::chrono::milliseconds(250);

/// Only the master may probe. If another program is master, it probes, and this reads what it has found.
std::vector<Connector> probe_card(const std::string& path, TransientMaster& master) {
    auto file = master.borrow(path);
    try {
        auto connectors = read_connectors(file->fd(), Probe::yes);
        master.give_up(file);
        return connectors;
    } catch (...) {
        master.give_up(file);
        throw;
    }
}

}  // namespace

CardSurvey survey_card(const std::string& path, UniqueFd card) {
    const CardFile file(path, std::move(card));
    // Where letting go blanks the screen, it is left to the closing, at which the kernel puts the console back.
    if (!quirks_of(file.driver()).blanks_on_master_drop) drmDropMaster(file.fd());
    CardSurvey survey{.hardware = read_hardware(file)};
    if (survey.hardware.pipes.empty()) return survey;
    survey.connectors = read_connectors(file.fd(), Probe::no);
    if (std::ranges::any_of(survey.connectors, &Connector::needs_probe)) {
        drmSetMaster(file.fd());
        survey.connectors = read_connectors(file.fd(), Probe::yes);
    }
    return survey;
}

Card::Card(EventLoop& loop, Hardware hardware, Commons& commons, Backend::Listener& listener)
    : loop_(loop),
      listener_(listener),
      hardware_(std::make_shared<const Hardware>(std::move(hardware))),
      commons_(commons),
      access_(loop, *hardware_, commons, *this),
      retry_timer_(loop, [this] { probe(true); }) {}

KmsOutput* Card::find_output(const std::string& name) const {
    const auto found = std::ranges::find_if(outputs_, [&](const auto& output) { return output->info().name == name; });
    return found == outputs_.end() ? nullptr : found->get();
}

RouteRequest Card::route_request(const Connector& connector) const {
    const KmsOutput* output = find_output(connector.name);
    const Pipe* own = output != nullptr ? output->pipe() : nullptr;
    RouteRequest request{.connected = connector.connected};
    request.pinned = own != nullptr && (output->is_lit() || (output->is_claimed() && connector.connected));
    for (std::size_t i = 0; i < hardware_->pipes.size(); ++i) {
        const Pipe& pipe = hardware_->pipes[i];
        if (!pipe.planes.empty()) request.possible |= connector.possible_crtcs & 1U << i;
        const bool keeps_own = request.pinned || connector.current_crtc == 0;
        if (keeps_own ? &pipe == own : pipe.crtc.id == connector.current_crtc) request.favourite = i;
    }
    return request;
}

void Card::remove_output(std::size_t index) {
    listener_.output_removed(*outputs_[index]);
    commons_.output_names.erase(outputs_[index]->info().name);
    outputs_.erase(outputs_.begin() + static_cast<std::ptrdiff_t>(index));
}

void Card::remove_outputs() {
    while (!outputs_.empty()) remove_output(outputs_.size() - 1);
}

void Card::update(std::vector<Connector> connectors) {
    last_read_ = connectors;
    match_outputs(std::move(connectors));
}

void Card::match_outputs(std::vector<Connector> found) {
    connectors_ = identify(connectors_, std::move(found), commons_.output_names);
    std::vector<Connector> connectors = connectors_;
    for (std::size_t i = outputs_.size(); i-- > 0;) {
        if (std::ranges::count(connectors, outputs_[i]->info().name, &Connector::name) == 0) remove_output(i);
    }

    std::vector<RouteRequest> requests;
    requests.reserve(connectors.size());
    for (const Connector& connector : connectors) requests.push_back(route_request(connector));
    const auto pipes = route(requests);
    for (std::size_t i = 0; i < connectors.size(); ++i) {
        const Pipe* pipe = pipes[i] ? &hardware_->pipes[*pipes[i]] : nullptr;
        if (KmsOutput* output = find_output(connectors[i].name)) {
            output->update(std::move(connectors[i]), pipe);
        } else {
            commons_.output_names.insert(connectors[i].name);
            outputs_.push_back(std::make_unique<KmsOutput>(loop_, hardware_, access_, std::move(connectors[i]), pipe));
            listener_.output_added(*outputs_.back());
        }
    }
}

void Card::probe(bool hotplug) {
    hotplug_ = hotplug_ || hotplug;
    probe_again_ = access_.probing();
    if (probe_again_) return;
    auto found = std::make_shared<std::optional<Sighting>>();
    auto work = [found, master = access_.transient_master(), path = hardware_->path, announced = hotplug_,
                 remembered = access_.opening_blanks() ? last_read_ : std::vector<Connector>(),
                 monitors = std::ranges::count(connectors_, true, &Connector::connected)] {
        try {
            // Without a console nothing keeps sysfs up to date, so a hot-plug that does not show there is looked into.
            auto recalled = recall_connectors(path, remembered);
            if (recalled && (!announced || std::ranges::count(*recalled, true, &Connector::connected) != monitors)) {
                *found = {.connectors = std::move(*recalled), .from_sysfs = true};
            } else {
                *found = {.connectors = probe_card(path, *master)};
            }
        } catch (...) {
            log::info("cannot probe {}: {}", path, current_error().what());
        }
    };
    access_.set_probing(true);
    loop_.offload(std::move(work), [found, weak = weak_from_this()] {
        if (const auto card = weak.lock()) card->finish_probe(std::move(*found));
    });
    hotplug_ = false;
}

void Card::finish_probe(std::optional<Sighting> sighting) {
    access_.set_probing(false);
    // Another master may not have probed yet.
    const bool complete = sighting && std::ranges::none_of(sighting->connectors, &Connector::needs_probe);
    if (sighting) {
        if (!sighting->from_sysfs) last_read_ = sighting->connectors;
        match_outputs(std::move(sighting->connectors));
    }
    if (complete || probe_again_) failed_probes_ = 0;
    if (probe_again_) {
        probe(false);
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

void Card::lending() {
    for (const auto& output : outputs_) output->prepare_for_loan();
}

void Card::switched() {
    for (const auto& output : outputs_) output->switched();
    // While we were away, a monitor could come without anyone asking it for its modes.
    if (!access_.suspended()) probe(false);
}

}  // namespace dispd::drm
