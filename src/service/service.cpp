#include "service/service.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <climits>

#include "base/error.hpp"
#include "base/log.hpp"
#include "service/clients/client.hpp"
#include "service/console_watch.hpp"
#include "service/following.hpp"
#include "service/mirrors.hpp"
#include "service/succession.hpp"

namespace dispd::service {
namespace {

/// With no descriptor to accept a client with, the listening socket stays readable, and must not be spun on.
constexpr Duration accept_pause = std::chrono::milliseconds(100);

Peer peer_of(int socket) {
    ucred credentials{};
    socklen_t size = sizeof credentials;
    if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &credentials, &size) != 0) fail_errno("identify a client");
    return {.pid = static_cast<std::uint32_t>(credentials.pid),
            .uid = credentials.uid,
            .administrator = credentials.uid == 0 || credentials.uid == geteuid()};
}

}  // namespace

class Service::Impl final : Hub, Client::Roster, Backend::Listener {
public:
    Impl(EventLoop& loop, Backend& backend, Options options)
        : loop_(loop),
          backend_(backend),
          options_(std::move(options)),
          inbox_(Mapping::anonymous(protocol::max_message_bytes)),
          succession_(loop),
          loans_(displays_, [this] { review_soon(); }),
          console_(loop, backend, displays_, loans_, [this](std::uint64_t client) { stopped(client); }),
          mirrors_(
              loop, displays_, [this] { return own_peer(); }, [this] { return new_swapchain_id(); }),
          review_timer_(loop, [this] { review(); }),
          follow_timer_(loop, [this] { review(); }),
          accept_watch_(loop, [this] { accept(); }),
          accept_timer_(loop, [this] { accept_watch_.start(listener_.get()); }) {
        backend_.start(*this);
    }
    Impl(const Impl&) = delete;
    Impl& operator=(const Impl&) = delete;

    ~Impl() {
        // Displays go first, so that no client's end causes another commit.
        tracers_.clear();
        Displays last = std::exchange(displays_, {});
        last.clear();
        mirrors_.clear();
        clients_.clear();
    }

    void listen(UniqueFd socket) {
        accept_watch_.start(socket.get());
        listener_ = std::move(socket);
    }

    void add_client(UniqueFd socket) {
        try {
            Peer peer = peer_of(socket.get());
            peer.id = ++peers_met_;
            check_room(peer);
            clients_.push_back(std::make_unique<Client>(loop_, static_cast<Hub&>(*this),
                                                        static_cast<Client::Roster&>(*this), std::move(socket), peer,
                                                        inbox_.bytes()));
        } catch (const Error& error) {
            log::info("refused a client: {}", error.what());
            send_farewell(socket.get(), error);  // NOLINT(bugprone-use-after-move): harmless on an empty descriptor
        }
    }

    void reconfigure(Config config) {
        options_.config = std::move(config);
        for (const auto& display : displays_) display->reconfigure();
    }

    [[nodiscard]] bool has_queued_frames() const {
        return std::ranges::any_of(displays_, [](const auto& each) { return each->stage().has_queued_frames(); });
    }

    [[nodiscard]] bool has_clients() const { return !clients_.empty(); }

private:
    [[nodiscard]] Peer own_peer() {
        return {.pid = static_cast<std::uint32_t>(getpid()),
                .uid = geteuid(),
                .administrator = true,
                .id = ++peers_met_,
                .is_service = true};
    }

    void stopped(std::uint64_t id) {
        for (const auto& client : clients_) {
            if (client->peer().id == id) client->stopped();
        }
    }

    void review_soon() { review_timer_.set(loop_.now()); }

    /// What concerns several displays at once.
    void review() {
        if (const auto again = follow_monitor(displays_, loop_.now())) follow_timer_.set(*again);
        mirrors_.review();
        console_.review();
    }

    void accept() {
        UniqueFd socket(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
        if (socket) {
            accept_failing_ = false;
            add_client(std::move(socket));
        } else if (errno != EAGAIN && errno != EINTR && errno != ECONNABORTED) {
            if (!std::exchange(accept_failing_, true)) log::warning("{}", errno_error(errno, "accept a client").what());
            accept_watch_.stop();
            accept_timer_.set(loop_.now() + accept_pause);
        }
    }

    void check_room(const Peer& peer) const {
        const auto same_user = [&](const auto& client) { return client->peer().uid == peer.uid; };
        if (static_cast<std::size_t>(std::ranges::count_if(clients_, same_user)) >= protocol::max_clients_per_user) {
            fail(ErrorCode::limit, "user {} has {} connections to dispd, which is the limit. Close some.", peer.uid,
                 protocol::max_clients_per_user);
        }
        if (clients_.size() >= protocol::max_clients && peer.uid != 0) {
            fail(ErrorCode::limit, "dispd has {} clients, which is the limit. Stop some.", protocol::max_clients);
        }
    }

    void output_added(Output& output) override {
        const auto trace = [this, name = output.info().name](SwapchainId id, PresentMode mode,
                                                             const FrameResult& result) {
            for (Client* tracer : tracers_) tracer->offer(protocol::Traced{name, id, mode, result});
        };
        const auto others_in_use = [this, &output] {
            return std::ranges::any_of(displays_, [&](const auto& each) {
                return &each->output() != &output && !each->apps().owners().empty();
            });
        };
        displays_.push_back(std::make_shared<Display>(
            loop_, output, options_,
            Display::Hooks{.changed = [this](bool hotplug) { announce(hotplug); },
                           .trace = trace,
                           .others_in_use = others_in_use,
                           .stirred = [this] { mirrors_.stir(); },
                           .rearranged = [this] { review_soon(); },
                           .borrower = [this, &output] { return loans_.borrower_of(output.info().card); }}));
        displays_.back()->reconfigure();
        announce(true);
    }

    void output_removed(Output& output) override {
        const auto display =
            std::ranges::find_if(displays_, [&](const auto& each) { return &each->output() == &output; });
        if (display == displays_.end()) return;
        log::info("{}: its card has gone.", (*display)->info().name);
        announce(true);  // Ahead of the loss, so that an app which reacts to that no longer sees the display.
        const bool has_heir = (*display)->info().prominence == Prominence::firmware;
        if (has_heir) succession_.open((*display)->info().name);
        (*display)->lose_card(has_heir ? SwapchainState::out_of_date : SwapchainState::lost);
        displays_.erase(display);
        find_heir();
    }

    void announce(bool hotplug) {
        for (const auto& client : clients_) client->displays_changed(hotplug);
        mirrors_.forgive();
        review_soon();
        find_heir();
    }

    void find_heir() {
        if (!succession_.is_open()) return;
        for (const auto& each : in_order()) {
            const DisplayInfo& info = each->info();
            if (!info.connected || info.prominence == Prominence::firmware) continue;
            succession_.settle(info.name);
            return;
        }
    }

    /// Equal ones stay in the backend's order.
    [[nodiscard]] Displays in_order() const {
        const auto rank = [](const auto& each) {
            return std::tuple(!each->info().mirror_of.empty(), each->settings().order.value_or(INT_MAX),
                              each->info().prominence);
        };
        Displays ordered;
        for (const auto& each : displays_)
            ordered.insert(std::ranges::upper_bound(ordered, rank(each), {}, rank), each);
        return ordered;
    }

    [[nodiscard]] const Options& options() const override { return options_; }

    [[nodiscard]] std::vector<std::string> display_names() const override {
        if (displays_.empty()) throw backend_.why_no_output();
        std::vector<std::string> names;
        for (const auto& each : in_order()) names.push_back(each->info().name);
        return names;
    }

    [[nodiscard]] std::shared_ptr<Display> display(const std::string& name) const override {
        for (const std::string& wanted : {name, succession_.heir_of(name)}) {
            for (const auto& each : displays_) {
                if (equal_ignoring_case(each->info().name, wanted)) return each;
            }
        }
        fail(ErrorCode::not_found, "there is no display \"{}\". Choose one of: {}.", printable(name),
             joined(display_names()));
    }

    [[nodiscard]] bool awaits(const std::string& name) const override { return succession_.awaits(name); }
    void after_succession(std::function<void()> then) override { succession_.afterwards(std::move(then)); }

    [[nodiscard]] SwapchainId new_swapchain_id() override { return SwapchainId{++swapchains_made_}; }

    [[nodiscard]] Loans& loans() override { return loans_; }
    [[nodiscard]] const Mirrors& mirrors() const override { return mirrors_; }
    void attend(unsigned vt) override { backend_.attend(vt); }

    void leave(const Peer& peer, std::shared_ptr<void> until_released) override {
        console_.forget(peer.id);
        for (const auto& display : displays_) {
            display->apps().leave(peer.id);
            if (until_released) display->after_release([until_released] {});
        }
    }

    void set_tracing(Client& client, bool on) override {
        std::erase(tracers_, &client);
        if (on) tracers_.push_back(&client);
    }

    void drop(Client& client) override {
        set_tracing(client, false);
        const auto place = std::ranges::find(clients_, &client, &std::unique_ptr<Client>::get);
        const std::unique_ptr<Client> last = std::move(*place);  // It ends only once it is off the list.
        clients_.erase(place);
        if (clients_.empty() && options_.on_deserted) options_.on_deserted();
    }

    EventLoop& loop_;
    Backend& backend_;
    Options options_;
    Mapping inbox_;
    Displays displays_;
    std::vector<std::unique_ptr<Client>> clients_;
    std::vector<Client*> tracers_;
    std::uint32_t swapchains_made_ = 0;
    std::uint64_t peers_met_ = 0;
    Succession succession_;
    Loans loans_;
    ConsoleWatch console_;
    Mirrors mirrors_;
    Timer review_timer_;
    Timer follow_timer_;
    UniqueFd listener_;
    FdWatch accept_watch_;
    Timer accept_timer_;
    bool accept_failing_ = false;
};

Service::Service(EventLoop& loop, Backend& backend, Options options)
    : impl_(std::make_unique<Impl>(loop, backend, std::move(options))) {}

Service::~Service() = default;

void Service::listen(UniqueFd socket) {
    impl_->listen(std::move(socket));
}

void Service::add_client(UniqueFd socket) {
    impl_->add_client(std::move(socket));
}

void Service::reconfigure(Config config) {
    impl_->reconfigure(std::move(config));
}

bool Service::has_queued_frames() const {
    return impl_->has_queued_frames();
}

bool Service::has_clients() const {
    return impl_->has_clients();
}

}  // namespace dispd::service
