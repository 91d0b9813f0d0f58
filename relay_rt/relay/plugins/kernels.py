"""c_kernels/plugins, compiled."""

from relay_rt._kernels import ffi, lib

__all__ = ["ffi", "lib"]
