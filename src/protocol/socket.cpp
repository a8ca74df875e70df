#include "protocol/socket.hpp"

#include <glob.h>
#include <grp.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <array>
#include <cerrno>

#include "base/error.hpp"
#include "base/log.hpp"

namespace dispd::protocol {
namespace {

class Address {
public:
    explicit Address(const std::string& path) {
        if (path.size() >= sizeof address_.sun_path) {
            fail(ErrorCode::invalid, "the socket path {} is too long. Use one of at most {} bytes.", printable(path),
                 sizeof address_.sun_path - 1);
        }
        path.copy(address_.sun_path, path.size());
    }
    [[nodiscard]] const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address_); }

private:
    sockaddr_un address_{.sun_family = AF_UNIX};
};

UniqueFd new_socket() {
    UniqueFd fd(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0));
    if (!fd) fail_errno("create a socket");
    return fd;
}

void remove_dead_socket(const std::string& path) {
    struct stat status{};
    if (lstat(path.c_str(), &status) != 0) return;
    if (!S_ISSOCK(status.st_mode)) {
        fail(ErrorCode::invalid, "{} exists and is not a socket. Choose another path with DISPD_SOCKET.", path);
    }
    if (connect_to(path)) {
        fail(ErrorCode::busy, "a service listens on {} already. Stop it, or choose another path with DISPD_SOCKET.",
             path);
    }
    unlink(path.c_str());
}

std::optional<gid_t> video_group() {
    group entry{};
    group* video = nullptr;
    std::array<char, 16384> strings{};
    getgrnam_r("video", &entry, strings.data(), strings.size(), &video);
    return video != nullptr ? std::optional(video->gr_gid) : std::nullopt;
}

bool open_to(gid_t group, const std::string& path) {
    return lchown(path.c_str(), static_cast<uid_t>(-1), group) == 0 && chmod(path.c_str(), 0660) == 0;
}

}  // namespace

std::optional<std::string> user_socket() {
    const auto is_mine = [](const struct stat& status) {
        return S_ISDIR(status.st_mode) && status.st_uid == geteuid();
    };
    struct stat status{};
    // `su` passes on the folder of another user.
    if (const auto folder = environment("XDG_RUNTIME_DIR"); folder && stat(folder->c_str(), &status) == 0) {
        if (is_mine(status)) return *folder + "/dispd.socket";
    }
    const std::string folder = formatted("/tmp/dispd-{}", geteuid());
    mkdir(folder.c_str(), 0700);  // Made before it is checked, so that nobody can slip in another between the two.
    if (lstat(folder.c_str(), &status) != 0 || !is_mine(status) || (status.st_mode & 022U) != 0) return {};
    return folder + "/socket";
}

std::vector<std::string> sockets_of_all_users() {
    glob_t found{};
    glob("{/run/user/*/dispd.socket,/run/dispd-kiosk/*/dispd.socket,/tmp/dispd-[0-9]*/socket}", GLOB_BRACE, nullptr,
         &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    // Users make these, and a link could lead root to any socket.
    std::erase_if(paths, [](const std::string& path) {
        struct stat folder{};
        struct stat file{};
        return lstat(path.substr(0, path.rfind('/')).c_str(), &folder) != 0 || !S_ISDIR(folder.st_mode) ||
               lstat(path.c_str(), &file) != 0 || !S_ISSOCK(file.st_mode) || file.st_uid != folder.st_uid;
    });
    return paths;
}

UniqueFd connect_to(const std::string& path) {
    UniqueFd fd = new_socket();
    // Bounds connect() and every later send, should the service be stopped.
    const timeval patience{.tv_sec = 10};
    setsockopt(fd.get(), SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    while (connect(fd.get(), Address(path).get(), sizeof(sockaddr_un)) != 0) {
        if (errno == EINTR) continue;
        if (errno == ENOENT || errno == ECONNREFUSED) return {};
        if (errno != EACCES) fail_errno("connect to " + path);
        fail(ErrorCode::permission,
             "this user may not connect to {}. Join the video group (usermod -aG video USER) and log in again.", path);
    }
    return fd;
}

std::pair<UniqueFd, UniqueFd> socket_pair() {
    std::array<int, 2> fds{};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, fds.data()) != 0) fail_errno("create a socket");
    return {UniqueFd(fds[0]), UniqueFd(fds[1])};
}

SocketFile::SocketFile(std::string path, Audience audience) : path_(std::move(path)), socket_(new_socket()) {
    const Address address(path_);
    if (const std::size_t slash = path_.rfind('/'); slash != std::string::npos) {
        mkdir(path_.substr(0, slash).c_str(), 0755);
    }
    // A lookup can be slow, and whoever finds the file before listen() takes it for that of a dead service.
    const std::optional<gid_t> video = audience == Audience::video_group ? video_group() : std::nullopt;
    remove_dead_socket(path_);
    if (bind(socket_.get(), address.get(), sizeof(sockaddr_un)) != 0) {
        const Error error = errno_error(errno, "listen on " + path_);
        fail(error.code(), "{} Choose another path with DISPD_SOCKET.", error.what());
    }
    // Nobody can connect before listen(), so the access rights are in time.
    chmod(path_.c_str(), 0600);
    const bool shared = video && open_to(*video, path_);
    if (listen(socket_.get(), SOMAXCONN) != 0) fail_errno("listen on " + path_);
    if (audience == Audience::video_group && !shared)
        log::info("{} is for this user alone, as it cannot be given to the video group.", path_);
}

SocketFile::~SocketFile() {
    unlink(path_.c_str());
}

}  // namespace dispd::protocol
