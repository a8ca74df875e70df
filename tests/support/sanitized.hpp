// Defines DISPD_SANITIZED under ASan and TSan, and DISPD_THREAD_SANITIZED under TSan. GCC and Clang announce these in
// different ways.
#pragma once

#ifdef __has_feature
#define DISPD_HAS_FEATURE(name) __has_feature(name)
#else
#define DISPD_HAS_FEATURE(name) 0
#endif

#if defined(__SANITIZE_THREAD__) || DISPD_HAS_FEATURE(thread_sanitizer)
#define DISPD_THREAD_SANITIZED
#endif
#if defined(DISPD_THREAD_SANITIZED) || defined(__SANITIZE_ADDRESS__) || DISPD_HAS_FEATURE(address_sanitizer)
#define DISPD_SANITIZED
#endif
