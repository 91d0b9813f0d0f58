"""c_kernels/links, compiled."""

from relay_rt._kernels import ffi, lib

__all__ = ["ffi", "lib"]
