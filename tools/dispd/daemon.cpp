#include "daemon.hpp"

#include <sys/resource.h>
#include <sys/signalfd.h>

#include <csignal>

#include "base/error.hpp"
#include "base/log.hpp"
#include "base/thread.hpp"
#include "drm/backend.hpp"
#include "image/image.hpp"
#include "protocol/socket.hpp"
#include "service/service.hpp"
#include "supervisor.hpp"
#include "virtual/virtual_backend.hpp"

namespace dispd {
namespace {

/// Call it before any thread starts, since threads inherit the mask.
UniqueFd signals_as_events() {
    // A log reader that goes away must not take the picture with it.
    std::signal(SIGPIPE, SIG_IGN);
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGHUP, SIGINT, SIGTERM, SIGUSR2}) sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    UniqueFd fd(signalfd(-1, &signals, SFD_CLOEXEC));
    if (!fd) fail_errno("watch for signals");
    return fd;
}

/// Each client and each image takes a descriptor, and the usual soft limit is there only for select().
void raise_descriptor_limit() {
    rlimit limit{};
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit);
}

std::string socket_path(const DaemonOptions& options) {
    if (options.socket) return *options.socket;
    // A virtual display must not stand in for the machine's real ones.
    if (options.virtual_displays.empty() && (geteuid() == 0 || access("/run/dispd", W_OK) == 0)) {
        return protocol::system_socket;
    }
    if (auto path = protocol::user_socket()) return *path;
    fail(ErrorCode::permission, "this user has no folder for a socket. Set XDG_RUNTIME_DIR, or pass --socket PATH.");
}

class Daemon {
public:
    explicit Daemon(const DaemonOptions& options) : options_(options) {}

    void run() {
        auto config = first_config();
        // The socket comes before the cards, so that a second daemon stops without having touched them.
        auto socket = open_socket();
        const bool is_virtual = !options_.virtual_displays.empty();
        backend_ = is_virtual ? std::make_unique<VirtualBackend>(loop_, options_.virtual_displays)
                              : drm::create_backend(loop_, descriptors_.can_keep() ? &descriptors_ : nullptr);
        service_.emplace(loop_, *backend_,
                         service::Options{.is_virtual = is_virtual, .config = config, .load_picture = read_image});
        service_->listen(std::move(socket));
        signal_watch_.start(signals_.get());
        if (watchdog_timeout_) feed_watchdog();
        const bool realtime = take_realtime_priority();
        log::info("version {} is ready, {} real-time priority", DISPD_VERSION, realtime ? "with" : "without");
        supervisor::notify("READY=1");
        loop_.run();
        supervisor::notify("STOPPING=1");
    }

private:
    [[nodiscard]] Config load_config() const {
        return options_.config ? read_config(*options_.config) : read_default_config();
    }

    /// A slip in the system's file must not leave an unattended screen dark after the next boot.
    [[nodiscard]] Config first_config() const {
        try {
            return load_config();
        } catch (const Error& error) {
            if (options_.config) throw;
            log::error("{} Starting with no settings.", error.what());
            supervisor::notify("STATUS=" + printable(error.what()));
            return {};
        }
    }

    UniqueFd open_socket() {
        if (auto socket = descriptors_.take_socket()) return socket;
        using Audience = protocol::SocketFile::Audience;
        const auto path = socket_path(options_);
        const bool is_private = !options_.socket && path != protocol::system_socket;
        socket_file_.emplace(path, is_private ? Audience::owner : Audience::video_group);
        log::info("listening on {}", path);
        return socket_file_->take_socket();
    }

    void on_signal() {
        signalfd_siginfo received{};
        if (read(signals_.get(), &received, sizeof received) != sizeof received) return;
        if (received.ssi_signo == SIGHUP) return reload();
        if (received.ssi_signo == SIGUSR2) descriptors_.seal();
        loop_.stop();
    }

    /// The file is read on the worker, so that a slow disk delays no flip.
    void reload() {
        const auto now = std::chrono::duration_cast<std::chrono::microseconds>(loop_.now().time_since_epoch());
        supervisor::notify(formatted("RELOADING=1\nMONOTONIC_USEC={}", now.count()));
        struct Loaded {
            std::optional<Config> config;
            std::string error;
        };
        const auto loaded = std::make_shared<Loaded>();
        const auto load = [this, loaded] {
            try {
                loaded->config = load_config();
            } catch (...) {
                loaded->error = current_error().what();
            }
        };
        loop_.offload(load, [this, loaded] {
            if (loaded->config) {
                service_->reconfigure(std::move(*loaded->config));
                log::info("reloaded the configuration");
            } else {
                log::error("{} Keeping the last good settings.", loaded->error);
            }
            supervisor::notify("READY=1\nSTATUS=" + printable(loaded->error));
        });
    }

    /// From the loop itself, since a stuck loop is what the watchdog is there to catch.
    void feed_watchdog() {
        supervisor::notify("WATCHDOG=1");
        watchdog_.set(loop_.now() + *watchdog_timeout_ / 2);
    }

    const DaemonOptions& options_;
    supervisor::Descriptors descriptors_;
    UniqueFd signals_ = signals_as_events();
    std::optional<Duration> watchdog_timeout_ = supervisor::watchdog_timeout();
    EventLoop loop_;
    FdWatch signal_watch_{loop_, [this] { on_signal(); }};
    Timer watchdog_{loop_, [this] { feed_watchdog(); }};
    std::unique_ptr<Backend> backend_;
    std::optional<service::Service> service_;
    std::optional<protocol::SocketFile> socket_file_;
};

}  // namespace

void run_daemon(const DaemonOptions& options) {
    raise_descriptor_limit();
    Daemon(options).run();
}

}  // namespace dispd
