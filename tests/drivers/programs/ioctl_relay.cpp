// ioctl-relay FD REQUEST DATA-FD: makes an ioctl with the argument in that file, and exits with the errno.
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>

int main(int argc, char** argv) {
    if (argc != 4) return EINVAL;
    const unsigned long request = std::strtoul(argv[2], nullptr, 10);
    const int data = std::atoi(argv[3]);
    std::array<char, _IOC_SIZEMASK> argument{};
    const bool done = pread(data, argument.data(), _IOC_SIZE(request), 0) >= 0 &&
                      ioctl(std::atoi(argv[1]), request, argument.data()) == 0 &&
                      pwrite(data, argument.data(), _IOC_SIZE(request), 0) >= 0;
    return done ? 0 : errno;
}
