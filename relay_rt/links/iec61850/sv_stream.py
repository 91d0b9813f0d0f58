"""What live and captured Sampled Values share: a stream's name, and the 9-2LE data set."""

from typing import Any, NamedTuple, Self

# The 9-2LE data set, in order; and what one count is, there and in IEC 61869-9.
LE_CHANNELS = ("ia", "ib", "ic", "in", "va", "vb", "vc", "vn")
AMPS_PER_COUNT, VOLTS_PER_COUNT = 0.001, 0.01


class Stream(NamedTuple):
    sv_id: bytes
    appid: int
    publisher: bytes
    simulated: bool

    @classmethod
    def from_c(cls, stream: Any) -> Self:
        """From an `rr_sv_stream`."""
        sv_id = bytes(stream.id)[: stream.id_bytes]
        return cls(sv_id, stream.appid, bytes(stream.publisher), bool(stream.simulated))

    @property
    def name(self) -> str:
        """The svID. Anyone on the wire can choose it, so only printable ASCII is passed on."""
        return "".join(chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}" for byte in self.sv_id)

    def __str__(self) -> str:
        told = (
            f'svID "{self.name}", APPID 0x{self.appid:04X}, from {self.publisher.hex(":").upper()}'
        )
        return f"{told}, simulated" if self.simulated else told
