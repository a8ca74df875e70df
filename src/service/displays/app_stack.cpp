#include "service/displays/app_stack.hpp"

#include <algorithm>

namespace dispd::service {
namespace {

/// An app may destroy its swapchain before it makes the next, which must not bring up the one beneath.
constexpr Duration vacancy_grace = std::chrono::seconds(2);

}  // namespace

AppStack::AppStack(EventLoop& loop, Output& output, Counter& counter, const DisplayInfo& info,
                   FrameStats::Tracer tracer, Presenter::Hooks hooks, std::function<void()> rearranged)
    : loop_(loop),
      output_(output),
      counter_(counter),
      info_(info),
      rearranged_(std::move(rearranged)),
      stats_(std::move(tracer)),
      front_(loop, output, counter, info, stats_,
             {.stirred =
                  [this, stirred = std::move(hooks.stirred)] {
                      stir();
                      stirred();
                  },
              .vacated = std::move(hooks.vacated),
              .learnt = std::move(hooks.learnt),
              .failing = std::move(hooks.failing)}),
      settle_timer_(loop, [this] { settle(); }),
      vacancy_timer_(loop, [this] { settle(); }) {}

std::unique_ptr<Presenter> AppStack::make_wings() {
    auto wings = std::make_unique<Presenter>(loop_, output_, counter_, info_, stats_,
                                             Presenter::Hooks{[this] { stir(); }, rearranged_, [] {}, [] {}});
    wings->adapt(circumstances_.wish, circumstances_.vrr, circumstances_.tuning);
    return wings;
}

const Stage& AppStack::stage_of(const Level& level) const {
    return &level == seen_ ? front_.stage() : level.wings->stage();
}

Presenter& AppStack::presenter_of(const Chain& chain) {
    for (const Level& level : levels_) {
        if (stage_of(level).planes()[chain.spec().plane].find(chain.id()) != nullptr) return presenter_of(level);
    }
    return front_;
}

std::vector<std::shared_ptr<Chain>> AppStack::chains() const {
    std::vector<std::shared_ptr<Chain>> all;
    for (const Level& level : levels_) std::ranges::copy(stage_of(level).chains(), std::back_inserter(all));
    return all;
}

std::vector<Owner> AppStack::owners() const {
    std::vector<Owner> all;
    for (const Level& level : levels_) std::ranges::copy(stage_of(level).owners(), std::back_inserter(all));
    return all;
}

std::vector<Tenant> AppStack::tenants() const {
    std::vector<Tenant> all;
    for (const Level& level : levels_) {
        if (level.tenant && !level.left) all.push_back(*level.tenant);
    }
    return all;
}

const Peer* AppStack::seen() const {
    return seen_->tenant && !seen_->left ? &seen_->tenant->peer : nullptr;
}

bool AppStack::owes_console() const {
    return seen_->left && seen_->tenant->peer.has_console() && tenants().empty() && owners().empty();
}

void AppStack::describe(DisplayStatus& status) const {
    stats_.describe(status);
    front_.describe(status);
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
        if (&*level == seen_) continue;
        DisplayStatus unseen;
        stage_of(*level).describe(unseen);
        for (const SwapchainStatus& swapchain : unseen.swapchains)
            status.swapchains.emplace_back(swapchain).covered = true;
    }
}

Tenant AppStack::tenant_for(const SwapchainSpec& spec, const Peer& peer) const {
    return {peer, spec.since == Time() ? loop_.now() : spec.since, spec.takes_over};
}

AppStack::Place AppStack::find_place(const SwapchainSpec& spec, const Peer& peer) const {
    const auto is_own = [&](const Level& level) { return level.tenant && level.tenant->peer.id == peer.id; };
    const auto is_seen = [&](const Level& level) { return &level == seen_; };
    const std::vector<Tenant> present = tenants();
    const bool is_free = levels_.size() == 1 ? std::ranges::count(owners(), 0U, &Owner::plane) == 0 : present.empty();

    auto level = std::ranges::find_if(levels_, is_own);
    if (level == levels_.end() && (spec.plane != 0 || is_free)) level = std::ranges::find_if(levels_, is_seen);
    if (level != levels_.end()) {
        require_room(spec, stage_of(*level).owners(), info_.name);
        return {level};
    }
    const std::size_t beneath = place_in_stack(tenant_for(spec, peer), present, info_.name);
    const auto is_above = [&](const Level& each) {
        return beneath < present.size() && each.tenant->peer.id == present[beneath].peer.id;
    };
    return {std::ranges::find_if(levels_, is_above), true};
}

void AppStack::check(const SwapchainSpec& spec, const Peer& peer) const {
    std::ignore = find_place(spec, peer);
}

void AppStack::attach(const std::shared_ptr<Chain>& chain) {
    const auto [place, is_new] = find_place(chain->spec(), chain->peer());
    if (is_new && !seen_->wings) seen_->wings = make_wings();
    // Erasing nothing is the way from a const_iterator to an iterator.
    Level& level = *(is_new ? levels_.insert(place, {.wings = make_wings()}) : levels_.erase(place, place));
    if (chain->spec().plane == 0 || !level.tenant || level.left) {
        level.tenant = tenant_for(chain->spec(), chain->peer());
        level.left = false;
    }
    presenter_of(level).attach(chain);
    if (levels_.size() > 1) settle();
    rearranged_();
}

void AppStack::leave(std::uint64_t client) {
    for (const auto& chain : chains()) {
        if (chain->peer().id == client && !chain->ended() && !chain->failed())
            presenter_of(*chain).fail(*chain, SwapchainState::out_of_date);
    }
    for (Level& level : levels_) {
        if (!level.tenant || level.tenant->peer.id != client || level.left) continue;
        level.left = true;
        if (levels_.size() > 1) settle_timer_.set(loop_.now());
        rearranged_();
    }
}

void AppStack::clear() {
    pinned_.clear();
    levels_.remove_if([&](const Level& level) { return &level != seen_; });
    *seen_ = {};
    front_.set_paused(false);
    rearranged_();
}

void AppStack::adapt(DisplayLife::Wish wish, bool vrr, const Tuning& tuning) {
    circumstances_ = {wish, vrr, tuning};
    front_.adapt(wish, vrr, tuning);
    for (const Level& level : levels_) {
        if (level.wings) level.wings->adapt(wish, vrr, tuning);
    }
}

bool AppStack::is_vacant(const Level& level) const {
    return std::ranges::all_of(stage_of(level).planes()[0].chains(), &Chain::failed);
}

bool AppStack::is_over(const Level& level) const {
    return is_vacant(level) &&
           (level.left || (level.vacant_since && loop_.now() >= *level.vacant_since + vacancy_grace));
}

AppStack::Level* AppStack::level_to_show() {
    for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
        const Stage& stage = stage_of(*level);
        const bool has_something = &*level == seen_ || stage.has_picture() || stage.planes()[0].next() != nullptr;
        if (has_something && !is_over(*level)) return &*level;
    }
    return seen_;
}

void AppStack::stir() {
    if (levels_.size() == 1 && pinned_.empty()) return;
    const auto has_changed = [&](const Level& level) { return is_vacant(level) != level.vacant_since.has_value(); };
    if (!pinned_.empty() || front_.paused() || level_to_show() != seen_ || std::ranges::any_of(levels_, has_changed))
        settle_timer_.set(loop_.now());
}

void AppStack::settle() {
    std::erase_if(pinned_, [&](const Stage::Snapshot& snapshot) {
        const bool on_screen = front_.stage().shows(snapshot.scene.planes[0].buffer.get());
        if (!on_screen) Stage::unpin(snapshot);
        return !on_screen;
    });

    Time next_vacancy = Time::max();
    for (Level& level : levels_) {
        level.vacant_since = is_vacant(level) ? std::optional(level.vacant_since.value_or(loop_.now())) : std::nullopt;
        if (level.vacant_since && !is_over(level))
            next_vacancy = std::min(next_vacancy, *level.vacant_since + vacancy_grace);
    }
    next_vacancy == Time::max() ? vacancy_timer_.cancel() : vacancy_timer_.set(next_vacancy);

    Level* const next = level_to_show();
    front_.set_paused(next != seen_ && front_.busy());
    if (next != seen_ && !front_.busy()) {
        if (front_.stage().has_picture()) pinned_.push_back(front_.pin());
        front_.exchange(*seen_->wings, *next->wings);
        seen_ = next;
        rearranged_();
    }
    if (levels_.remove_if([&](const Level& level) { return &level != seen_ && is_over(level); }) > 0) rearranged_();

    // The first frame of an app that is about to take over must not pass unseen.
    bool above = false;
    for (Level& level : levels_) {
        if (level.wings) level.wings->set_paused(above);
        above = above || &level == seen_;
    }
}

}  // namespace dispd::service
