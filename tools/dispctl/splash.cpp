#include "splash.hpp"

#include <pwd.h>
#include <sys/stat.h>

#include <filesystem>

#include "base/error.hpp"
#include "image/image.hpp"
#include "protocol/socket.hpp"

namespace dispd::ctl {
namespace {

/// A group other than root's may be one of the daemon's, and gets the benefit of the doubt.
bool is_closed_to_daemon(const std::filesystem::path& path) {
    struct stat status{};
    if (stat(path.c_str(), &status) != 0) return false;
    const mode_t others = S_ISDIR(status.st_mode) ? S_IXOTH : S_IROTH;
    const passwd* daemon = getpwnam("dispd");
    const bool by_owner = daemon != nullptr && daemon->pw_uid == status.st_uid;
    const bool by_group = status.st_gid != 0 && (status.st_mode & others << 3U) != 0;
    return (status.st_mode & others) == 0 && !by_owner && !by_group;
}

}  // namespace

bool is_sandboxed(const client::ServiceInfo& service) {
    return !service.in_app && service.socket == protocol::system_socket && access("/run/systemd/system", F_OK) == 0;
}

void require_splash(const std::string& path, bool sandboxed) {
    std::ignore = read_image(path);
    if (!sandboxed) return;
    std::error_code ignored;
    const std::filesystem::path target = std::filesystem::canonical(path, ignored);
    // ProtectHome= and PrivateTmp= hide these.
    for (const char* folder : {"/home/", "/root/", "/run/user/", "/tmp/", "/var/tmp/"}) {
        if (!path.starts_with(folder) && !target.string().starts_with(folder)) continue;
        fail(ErrorCode::permission, "under systemd the daemon cannot see {}. Move {} to /usr/local/share.", folder,
             path);
    }
    for (auto part = target; part.has_relative_path(); part = part.parent_path()) {
        if (!is_closed_to_daemon(part)) continue;
        fail(ErrorCode::permission,
             "under systemd the daemon is the user dispd, who cannot read {0}. Run: chmod o+rX {0}", part.string());
    }
}

}  // namespace dispd::ctl
