"""The problems that need Python: callbacks, node labels and HiGHS."""
