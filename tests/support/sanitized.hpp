// Defines DISPD_SANITIZED under ASan and TSan, which GCC and Clang announce in different ways.
#pragma once

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define DISPD_SANITIZED
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define DISPD_SANITIZED
#endif
#endif
