#include "vulkan_app.hpp"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <filesystem>
#include <thread>

#include "../layer.hpp"
#include "../vulkan_probe.hpp"
#include "base/error.hpp"
#include "base/text_file.hpp"
#include "present/names.hpp"
#include "protocol/socket.hpp"
#include "trial.hpp"

namespace dispd::ctl::report {
namespace {

/// A CPU driver on a small board takes seconds to compile the demo's shaders.
constexpr Duration app_patience = std::chrono::seconds(15);
constexpr std::uint64_t frames_to_show = 3;

std::vector<char*> pointers_to(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
    return pointers;
}

/// A program that is killed when this goes.
class Child {
public:
    Child(std::vector<std::string> words, std::vector<std::string> variables)
        : errors_(memfd_create("dispd-demo-errors", MFD_CLOEXEC)) {
        if (!errors_) fail_errno("make a file in memory");
        posix_spawn_file_actions_t files;
        posix_spawn_file_actions_init(&files);
        posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
        posix_spawn_file_actions_adddup2(&files, errors_.get(), STDERR_FILENO);
        // This thread has every signal blocked, which the child would inherit.
        posix_spawnattr_t attributes;
        posix_spawnattr_init(&attributes);
        sigset_t none;
        sigemptyset(&none);
        posix_spawnattr_setsigmask(&attributes, &none);
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
        const int error = posix_spawn(&pid_, words[0].c_str(), &files, &attributes, pointers_to(words).data(),
                                      pointers_to(variables).data());
        posix_spawnattr_destroy(&attributes);
        posix_spawn_file_actions_destroy(&files);
        if (error != 0) throw errno_error(error, "run " + words[0]);
    }
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child() {
        if (pid_ == 0) return;
        kill(pid_, SIGKILL);
        waitpid(pid_, nullptr, 0);
    }

    /// Throws an Error with its last words if it has ended.
    void require_running() {
        int status = 0;
        if (waitpid(pid_, &status, WNOHANG) == 0) return;
        pid_ = 0;
        if (WIFSIGNALED(status)) fail(ErrorCode::system, "it died of signal {}.", WTERMSIG(status));
        auto lines = text_lines(read_file(formatted("/proc/self/fd/{}", errors_.get()), std::size_t{1} << 24U));
        std::erase(lines, "");
        throw Error(ErrorCode::system, lines.empty() ? "it ended at once." : lines.back());
    }

private:
    UniqueFd errors_;
    pid_t pid_ = 0;
};

/// Where another process reaches the session's service. Another app's may be listening where ours would.
std::optional<std::string> socket_of(const client::Session& session) {
    const client::ServiceInfo service = session.service();
    if (!service.socket.empty()) return service.socket;
    auto socket = environment("DISPD_SOCKET");
    if (!socket) socket = protocol::user_socket();
    try {
        if (socket && client::Session({.socket = socket, .start_service = false}).service().pid == service.pid) {
            return socket;
        }
    } catch (const Error& error) {
        if (error.code() != ErrorCode::not_found) throw;
    }
    return {};
}

void assign(std::vector<std::string>& variables, const std::string& name, const std::string& value) {
    std::erase_if(variables, [&](const std::string& variable) { return variable.starts_with(name + '='); });
    variables.push_back(name + '=' + value);
}

Ending follow(client::Session& session, const std::string& display, Child& app, AppEvidence& evidence, Time end) {
    for (const Time give_up = std::chrono::steady_clock::now() + app_patience; !must_stop(give_up);) {
        std::this_thread::sleep_for(std::chrono::milliseconds(50));
        if (must_stop(end)) break;
        app.require_running();
        for (const SwapchainStatus& swapchain : session.status(display).swapchains) {
            if (!swapchain.retired) evidence.swapchain = swapchain;
        }
        if (evidence.swapchain && evidence.swapchain->frames.shown >= frames_to_show) return Ending::complete;
    }
    return must_stop(end) ? Ending::cut_short : Ending::stalled;
}

}  // namespace

VulkanApp::VulkanApp() {
    try {
        enable_layer();
    } catch (const Error& error) {
        layer_error_ = error.what();
    }
    for (char** variable = environ; *variable != nullptr; ++variable) variables_.emplace_back(*variable);
    unsetenv("DISPD_ENABLE");
}

AppEvidence VulkanApp::run(client::Session& session, const std::string& display, Mode mode, Time end) const {
    AppEvidence evidence{.ending = Ending::declined};
    try {
        evidence.devices = probe_driver();
        if (!layer_error_.empty()) return {Ending::error, layer_error_, evidence.devices};
        const auto demo = std::filesystem::read_symlink("/proc/self/exe").parent_path() / "dispd-demo";
        if (access(demo.c_str(), X_OK) != 0) fail(ErrorCode::not_found, "dispd-demo is not installed beside dispctl.");

        evidence.ending = Ending::disturbed;
        const auto socket = socket_of(session);
        if (!socket) fail(ErrorCode::busy, "an app cannot reach this service. Set DISPD_SOCKET to a free path.");

        evidence.ending = Ending::error;
        auto variables = variables_;
        assign(variables, "DISPD_SOCKET", *socket);
        assign(variables, "DISPD_DISPLAY", display);
        assign(variables, "DISPD_MODE", to_string(mode));
        assign(variables, "DISPD_PRESENT_MODE", "fifo");
        // It ends by itself, should this process be killed first.
        Child app({demo, "--seconds", "20"}, std::move(variables));
        evidence.ending = follow(session, display, app, evidence, end);
    } catch (const std::exception&) {
        evidence.error = current_error().what();
    }
    return evidence;
}

}  // namespace dispd::ctl::report
