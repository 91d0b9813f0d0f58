"""The `[tick]` table: what the tick asks of the host."""

from pydantic import Field

from relay_rt.base.table import Table


class TickSettings(Table):
    priority: int = Field(
        80, ge=0, le=99, description="The SCHED_FIFO priority; 0 keeps ordinary scheduling."
    )
    cpu: int | None = Field(
        None,
        ge=0,
        le=1023,
        strict=True,
        description="The CPU to stay on. Unset, it is the last one, if the priority was granted.",
    )
    lock_memory: bool = Field(True, description="Keep the process's memory from being paged out.")
    spin_us: float = Field(
        40, ge=0, le=40, description="The longest busy wait before a tick; 0 only sleeps."
    )
