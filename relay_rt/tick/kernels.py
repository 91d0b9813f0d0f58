"""c_kernels/tick, compiled."""

from relay_rt._kernels import ffi, lib

__all__ = ["TICK_S", "ffi", "lib"]

TICK_S: float = lib.RR_TICK_NS / 1e9
