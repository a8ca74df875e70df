#include "base/error.hpp"

#include <cerrno>
#include <new>
#include <system_error>

namespace dispd {

Error errno_error(int number, std::string_view action) {
    const auto error = [&](ErrorCode code, std::string_view remedy = {}) {
        return Error(code, formatted("cannot {}: {}.{}", action, std::generic_category().message(number), remedy));
    };
    switch (number) {
        case EACCES:
        case EPERM: return error(ErrorCode::permission);
        case ENOENT: return error(ErrorCode::not_found);
        case EBUSY: return error(ErrorCode::busy);
        case ENODEV: return error(ErrorCode::lost);
        case EMFILE:
        case ENFILE: return error(ErrorCode::limit, " Close some files, or raise the limit (ulimit -n).");
        case ENOMEM: return error(ErrorCode::limit, " Free some memory, or ask for fewer or smaller images.");
        case ENOSPC: return error(ErrorCode::limit);
        default: return error(ErrorCode::system);
    }
}

void fail_errno(std::string_view action) {
    throw errno_error(errno, action);
}

Error current_error() {
    try {
        throw;
    } catch (const Error& error) {
        return error;
    } catch (const std::bad_alloc&) {
        return errno_error(ENOMEM, "allocate memory");
    } catch (const std::system_error& error) {
        return errno_error(error.code().value(), "get a resource from the system");
    } catch (const std::exception& error) {
        return {ErrorCode::system, error.what()};
    }
}

}  // namespace dispd
