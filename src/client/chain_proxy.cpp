#include "client/chain_proxy.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/log.hpp"
#include "client/link.hpp"

namespace dispd::client {

class ChainProxy::State final : public Link::Listener {
public:
    enum class Holder : std::uint8_t { nobody, app, service, service_until_forgotten };

    State(std::shared_ptr<Link> to, const SwapchainSpec& spec)
        : link(std::move(to)),
          handle(link->new_handle()),
          paced(spec.pace != Pace::none),
          shared(spec.shares_image()),
          timing{spec.mode.refresh, spec.vrr} {
        free_images.reserve(max_images);
        link->listen(*this);
    }
    State(const State&) = delete;
    State& operator=(const State&) = delete;

    ~State() {
        link->unlisten(*this);
        link->send(protocol::DestroySwapchain{handle});
    }

    /// Waits with `lock` held, and says whether `done` came true.
    template <typename Predicate>
    bool wait(std::unique_lock<std::mutex>& lock, Duration timeout, Predicate done) {
        constexpr Duration as_good_as_for_ever = std::chrono::hours(24 * 365 * 100);
        if (timeout <= Duration::zero()) return done();
        if (timeout < as_good_as_for_ever) return changed.wait_for(lock, timeout, done);
        changed.wait(lock, done);
        return true;
    }

    void take_from_app(std::uint32_t image, Holder next) {
        if (image >= holders.size() || holders[image] != Holder::app) {
            fail(ErrorCode::invalid, "image {} is not the app's to give up. Acquire it first.", image);
        }
        if (!shared) holders[image] = next;
        if (expected > 0) --expected;
    }

    [[nodiscard]] bool may_start_frame() const { return !paced || (expected == 0 && go_ahead == presents); }

    [[nodiscard]] bool can_acquire() const { return !free_images.empty() && may_start_frame(); }

    void announce() const {
        if (observer == nullptr) return;
        if (state == SwapchainState::ok && !retired && can_acquire()) observer->acquirable();
        if (state != SwapchainState::ok && link->connection() != 0) observer->outdated();
    }

    void take_back(std::uint32_t image) {
        if (holders[image] == Holder::service_until_forgotten) {
            link->send(protocol::Forget{handle, image});
            holders[image] = Holder::nobody;
        } else if (holders[image] == Holder::service && image < images.size()) {
            holders[image] = Holder::nobody;
            free_images.push_back(image);
        } else if (holders[image] == Holder::service) {
            holders[image] = Holder::app;
            if (observer != nullptr) observer->released(import_tags[image]);
        }
    }

    void end(SwapchainState next) {
        state = std::max(state, next);
        // A decoder must not wait for these for ever.
        for (auto image = static_cast<std::uint32_t>(images.size()); image < holders.size(); ++image) {
            if (holders[image] == Holder::service) take_back(image);
        }
    }

    const std::shared_ptr<Link> link;
    const protocol::Handle handle;
    const bool paced;
    const bool shared;
    std::vector<Image> images;

    std::mutex mutex;
    std::condition_variable changed;
    Timing timing;
    bool created = false;
    bool retired = false;
    SwapchainState state = SwapchainState::ok;
    Observer* observer = nullptr;
    std::array<Holder, max_images + max_imports> holders{};
    std::array<std::uint64_t, max_images + max_imports> import_tags{};
    std::vector<std::uint32_t> free_images;  ///< The one that has been free longest comes first.
    std::uint64_t presents = 0;
    std::uint64_t expected = 0;
    std::uint64_t go_ahead = 0;
    std::optional<std::uint64_t> last_turn;  ///< The highest id that has had its turn on screen.
    std::array<FrameResult, 256> results{};
    std::uint64_t results_made = 0;
    std::uint64_t results_taken = 0;

private:
    template <typename Message>
    [[nodiscard]] const Message* if_ours(const protocol::Event& event) const {
        const auto* message = std::get_if<Message>(&event);
        return message != nullptr && message->swapchain == handle ? message : nullptr;
    }

    void take(const protocol::FrameNews& news) {
        if (news.result && observer != nullptr) observer->finished(*news.result);
        if (news.freed_image && *news.freed_image < holders.size()) take_back(*news.freed_image);
        if (!news.result) return;
        results[results_made++ % results.size()] = *news.result;
        // A replaced frame's turn comes with the one that replaced it.
        if (news.result->outcome != Outcome::replaced) last_turn = std::max(last_turn.value_or(0), news.result->id);
    }

    void event(const protocol::Event& event, int /*fd*/) override {
        if (const auto* notice = if_ours<protocol::Notice>(event)) log::warning("{}", printable(notice->text));
        {
            const std::scoped_lock lock(mutex);
            const auto before = std::tuple(state, free_images.size(), go_ahead);
            if (const auto* news = if_ours<protocol::FrameNews>(event)) {
                take(*news);
            } else if (const auto* pace = if_ours<protocol::Paced>(event)) {
                go_ahead = pace->presents;
            } else if (const auto* retimed = if_ours<protocol::Retimed>(event)) {
                timing = {retimed->refresh, retimed->vrr, timing.changes + 1};
            } else if (const auto* failure = if_ours<protocol::SwapchainFailed>(event)) {
                end(failure->state);
            } else {
                return;
            }
            if (before != std::tuple(state, free_images.size(), go_ahead)) announce();
        }
        changed.notify_all();
    }

    void disconnected() override {
        const std::scoped_lock lock(mutex);
        if (created) end(SwapchainState::out_of_date);
        changed.notify_all();
    }

    void reconnected() override {
        const std::scoped_lock lock(mutex);
        announce();
    }
};

ChainProxy::ChainProxy(std::shared_ptr<Link> link, const SwapchainSpec& spec)
    : state_(std::make_unique<State>(std::move(link), spec)) {
    Link::Reply reply = state_->link->call(protocol::CreateSwapchain{state_->handle, spec});
    const std::vector<BufferLayout> layouts = Link::body_of<protocol::SwapchainCreated>(reply).images;
    const std::scoped_lock lock(state_->mutex);
    for (std::uint32_t image = 0; image < layouts.size(); ++image) {
        state_->images.push_back({std::move(reply.fds.at(image)), layouts[image]});
        state_->free_images.push_back(image);
    }
    state_->created = true;
    if (state_->link->connection() != reply.connection) state_->state = SwapchainState::out_of_date;
}

ChainProxy::~ChainProxy() = default;

const std::vector<Image>& ChainProxy::images() const {
    return state_->images;
}

SwapchainState ChainProxy::state() const {
    const std::scoped_lock lock(state_->mutex);
    return state_->state;
}

ChainProxy::Timing ChainProxy::timing() const {
    const std::scoped_lock lock(state_->mutex);
    return state_->timing;
}

ChainProxy::Acquired ChainProxy::acquire(Duration timeout) {
    State& self = *state_;
    std::unique_lock lock(self.mutex);
    const bool in_time = self.wait(
        lock, timeout, [&] { return self.state != SwapchainState::ok || self.retired || self.can_acquire(); });
    if (self.state != SwapchainState::ok) return {self.state};
    if (self.retired) return {SwapchainState::out_of_date};
    if (!in_time) return {};
    const std::uint32_t image = self.free_images.front();
    if (!self.shared) self.free_images.erase(self.free_images.begin());
    self.holders[image] = State::Holder::app;
    return {SwapchainState::ok, image};
}

void ChainProxy::release(std::uint32_t image) {
    const std::scoped_lock lock(state_->mutex);
    state_->take_from_app(image, State::Holder::nobody);
    if (!state_->shared) state_->free_images.push_back(image);
    state_->announce();
    state_->changed.notify_all();
}

void ChainProxy::observe(Observer* observer) {
    const std::scoped_lock lock(state_->mutex);
    state_->observer = observer;
    state_->announce();
}

std::uint32_t ChainProxy::import(int fd, const BufferLayout& layout, std::uint64_t tag) {
    State& self = *state_;
    std::unique_lock lock(self.mutex);
    auto image = static_cast<std::uint32_t>(self.images.size());
    while (image < self.images.size() + max_imports && self.holders[image] != State::Holder::nobody) ++image;
    lock.unlock();
    self.link->call(protocol::Import{self.handle, image, layout}, fd);
    lock.lock();
    self.holders.at(image) = State::Holder::app;
    self.import_tags.at(image) = tag;
    return image;
}

void ChainProxy::forget(std::uint32_t image) {
    std::unique_lock lock(state_->mutex);
    State::Holder& holder = state_->holders.at(image);
    holder = holder == State::Holder::service ? State::Holder::service_until_forgotten : State::Holder::nobody;
    if (holder != State::Holder::nobody || state_->state != SwapchainState::ok) return;
    lock.unlock();
    state_->link->send(protocol::Forget{state_->handle, image});
}

void ChainProxy::expect_present() {
    const std::scoped_lock lock(state_->mutex);
    ++state_->expected;
}

SwapchainState ChainProxy::present(const FrameRequest& frame, UniqueFd fence) {
    {
        const std::scoped_lock lock(state_->mutex);
        state_->take_from_app(frame.image, State::Holder::service);
        if (state_->state != SwapchainState::ok) {
            state_->end(state_->state);
            return state_->state;
        }
        ++state_->presents;
        if (frame.image < state_->images.size()) state_->announce();
    }
    state_->link->send(protocol::Present{state_->handle, frame}, fence.get());
    return SwapchainState::ok;
}

bool ChainProxy::wait_for_frame(std::uint64_t id, Duration timeout, Until until) {
    State& self = *state_;
    std::unique_lock lock(self.mutex);
    const auto over = [&] {
        const auto known =
            std::span(self.results).first(std::min<std::uint64_t>(self.results_made, self.results.size()));
        return self.last_turn >= id ||
               (until == Until::turn_or_replacement && std::ranges::count(known, id, &FrameResult::id) != 0);
    };
    self.wait(lock, timeout, [&] { return over() || self.state != SwapchainState::ok; });
    return over();
}

std::vector<FrameResult> ChainProxy::take_results() {
    State& self = *state_;
    const std::scoped_lock lock(self.mutex);
    const std::uint64_t count = std::min<std::uint64_t>(self.results_made - self.results_taken, self.results.size());
    std::vector<FrameResult> taken;
    taken.reserve(count);
    for (std::uint64_t next = self.results_made - count; next < self.results_made; ++next) {
        taken.push_back(self.results[next % self.results.size()]);
    }
    self.results_taken = self.results_made;
    return taken;
}

void ChainProxy::set_hdr_metadata(const HdrMetadata& metadata) {
    state_->link->send(protocol::SetHdrMetadata{state_->handle, metadata});
}

void ChainProxy::retire() {
    state_->link->send(protocol::RetireSwapchain{state_->handle});
    const std::scoped_lock lock(state_->mutex);
    state_->retired = true;
    state_->changed.notify_all();
}

}  // namespace dispd::client
