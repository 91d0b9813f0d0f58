"""`[source.cvt]` and `[source.ct]`: the instrument transformers that feed the relay."""

from typing import Annotated

from pydantic import Field

from relay_rt.base.table import Table

_Remanence = Annotated[float, Field(ge=-1, le=1)]


class Cvt(Table):
    """A capacitive VT. Ohms and farads are on the intermediate transformer's primary side."""

    capacitance_nf: float = Field(
        100.0, ge=1, le=1e4, description="C1 + C2 of the divider. Less gives a larger transient."
    )
    intermediate_kv: float = Field(10.0, ge=1, le=50, description="At the divider's tap.")
    winding_ohm: float = Field(
        3000.0, ge=0, le=1e5, description="The tuning reactor's and transformer's resistance."
    )
    burden_va: float = Field(100.0, ge=1, le=2000, description="A resistive burden.")
    filter_ohm: float = Field(
        80e3, ge=1e3, le=1e6, description="The ferroresonance filter's damping resistor."
    )
    filter_nf: float = Field(
        30.0, ge=1, le=1e4, description="The capacitor of the filter's tuned parallel circuit."
    )


class Ct(Table):
    """A CT whose core saturates. Volts and ohms are secondary."""

    ratio: float = Field(ge=1, le=1e5, description="Primary over secondary amps: 400 for 2000:5.")
    saturation_v: float = Field(
        ge=1, le=1e5, description="The r.m.s. voltage at which the core just saturates."
    )
    burden_ohm: float = Field(
        ge=0.01, le=1000, description="The whole loop's resistance: winding, leads and relay."
    )
    saturated_ohm: float = Field(
        0.1, ge=1e-4, le=1000, description="The magnetising reactance once saturated."
    )
    remanence: tuple[_Remanence, _Remanence, _Remanence] = Field(
        (0.0, 0.0, 0.0), description="Of phases a, b and c, as a share of the saturation flux."
    )
