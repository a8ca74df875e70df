dispd_module(verdicts SOURCES evidence.cpp judge.cpp plan.cpp report.cpp timing.cpp LINKS dispd_present)
