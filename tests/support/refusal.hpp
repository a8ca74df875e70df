#pragma once

#include <gtest/gtest.h>

#include <dispd/types.hpp>

#include <functional>

namespace dispd::test {

/// Whether `action` throws an Error with this code, whose message contains `words`.
inline testing::AssertionResult refuses(ErrorCode code, const std::string& words, const std::function<void()>& action) {
    try {
        action();
    } catch (const Error& error) {
        if (error.code() == code && std::string(error.what()).find(words) != std::string::npos) {
            return testing::AssertionSuccess();
        }
        return testing::AssertionFailure() << "code " << static_cast<int>(error.code()) << ": " << error.what();
    }
    return testing::AssertionFailure() << "nothing was refused";
}

}  // namespace dispd::test
