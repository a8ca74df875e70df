#include "service/clients/display_control.hpp"

#include "base/error.hpp"
#include "protocol/limits.hpp"
#include "service/loans.hpp"
#include "service/mirrors.hpp"

namespace dispd::service {

Reply DisplayControl::handle(protocol::SetPower& request, Call& /*call*/) {
    const auto display = hub_.display(request.display);
    display->require_control(caller_.peer(), "switch the power of");
    display->set_power(request.on);
    // What an app turns off comes back on when it ends. What a person turns off stays off.
    Tenancy& tenancy = tenancy_of(display);
    tenancy.powered_off = !request.on && (tenancy.hold || chains_.uses(display));
    return protocol::Done{};
}

Reply DisplayControl::handle(protocol::Configure& request, Call& call) {
    const auto display = hub_.display(request.display);
    display->require_control(caller_.peer(), "change the settings of");
    DisplaySettings asked;
    apply_setting(asked, request.key, request.value);
    if (asked.splash && !caller_.peer().administrator) {
        fail(ErrorCode::permission,
             "only root may set the splash, as the service reads that file with its own rights.");
    }
    if (asked.mirror) hub_.mirrors().source_for(*display, *asked.mirror)->require_control(caller_.peer(), "mirror");
    // Only a new mode has to wait for the worker.
    if (!asked.mode && !asked.modeline) {
        display->set(request.key, request.value, nullptr);
        return protocol::Done{};
    }
    display->set(request.key, request.value, [promise = caller_.promise(call)](const std::optional<Error>& refusal) {
        promise.proceed([&] { refusal ? throw Error(*refusal) : promise.keep(protocol::Done{}); });
    });
    return {};
}

Reply DisplayControl::handle(protocol::Claim& request, Call& call) {
    const auto display = hub_.display(request.display);
    const bool through_own_master = static_cast<bool>(call.fd);
    Tenancy& tenancy = tenancy_of(display);
    tenancy.hold = display->claim(caller_.peer(), std::move(call.fd));
    tenancy.through_own_master |= through_own_master;
    return protocol::Done{};
}

Reply DisplayControl::handle(protocol::Release& request, Call& call) {
    const Caller::Promise promise = caller_.promise(call);
    const auto display = hub_.display(request.display);
    Tenancy& tenancy = tenancy_of(display);
    end(tenancy);
    if (display->stage().has_picture() || display->output().shows_bequest())
        display->require_control(caller_.peer(), "release");
    display->release();
    // The caller may use the card itself as soon as it hears.
    display->after_release([promise] { promise.proceed([&] { promise.keep(protocol::Done{}); }); });
    return {};
}

Reply DisplayControl::handle(protocol::Borrow& request, Call& /*call*/) {
    Peer borrower = caller_.peer();
    borrower.app = request.app.substr(0, protocol::max_app_name_bytes);
    borrower.pid = request.pid;
    loans_.push_back(hub_.loans().lend(hub_.display(request.display)->info().card, borrower));
    return protocol::Done{};
}

DisplayControl::Tenancy& DisplayControl::tenancy_of(const std::shared_ptr<Display>& display) {
    Tenancy& tenancy = tenancies_[display->info().name];
    if (tenancy.display.lock() != display) tenancy = {display};
    return tenancy;
}

void DisplayControl::end(Tenancy& tenancy) {
    const auto display = tenancy.display.lock();
    tenancy.hold.reset();
    if (display && std::exchange(tenancy.powered_off, false)) display->set_power(true);
    if (display && std::exchange(tenancy.through_own_master, false)) display->release();
}

void DisplayControl::give_way() {
    for (auto& [name, tenancy] : tenancies_) {
        // An app that is master itself keeps the card whatever we do.
        if (!tenancy.through_own_master) end(tenancy);
    }
}

void DisplayControl::end_all() {
    for (auto& [name, tenancy] : tenancies_) end(tenancy);
    loans_.clear();
}

}  // namespace dispd::service
