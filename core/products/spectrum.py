"""Which band is which colour, and what the PAN band sees of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ..runtime.errors import FusionError
from ..runtime.feedback import Feedback
from .role_evidence import BandClues, BandSample, find_roles
from .roles import Roles
from .sensors import DEFAULT_MTF_GAIN, Sensor


@dataclass(frozen=True)
class Spectrum:
    roles: Roles
    sensor: Sensor | None = None
    source: str = ""  # where the roles come from; empty if all are assumed from the number of bands
    assumed: frozenset[str] = frozenset()  # the roles that do not come from `source`
    overruled: Roles = ()  # see `RoleFindings`
    left_out: tuple[int, ...] = ()  # the positions of the empty bands that `without` removed

    @classmethod
    def detect(
        cls,
        bands: Sequence[BandClues],
        sensor: Sensor | None,
        given: Roles | None,
        sample: BandSample | None = None,
        *,
        sensor_is_stated: bool = True,
    ) -> Spectrum:
        """The roles `given` as BAND_ROLES, or else those that `find_roles` gives."""
        if given is None:
            roles, sources, assumed, overruled = find_roles(bands, sensor, sensor_is_stated, sample)
            return cls(roles, sensor, " and ".join(sources), assumed, overruled)
        if len(given) != len(bands):
            raise FusionError(
                f"BAND_ROLES has {len(given)} roles for {len(bands)} bands. Give one for each band, in the "
                "order of the layers, and 'other' for a band that has none."
            )
        return cls(given, sensor, "BAND_ROLES")

    def without(self, positions: Sequence[int]) -> Spectrum:
        roles = tuple(role for position, role in enumerate(self.roles) if position not in positions)
        return replace(self, roles=roles, left_out=tuple(positions))

    def report(self, feedback: Feedback) -> None:
        """Log the sensor and the roles, and warn if the evidence for them conflicts."""
        feedback.log(str(self))
        if self.overruled:
            feedback.warn(
                f"The bands are tagged as red, green and blue, but this sensor's usual order is "
                f"{_listed(self.overruled)}. The tags are followed. If they are wrong, set BAND_ROLES."
            )

    def __str__(self) -> str:
        sensor = f"Sensor: {self.sensor.title}." if self.sensor else "Sensor: not recognised."
        if not any(self.roles):
            return f"{sensor} {len(self.roles)} bands of unknown colour."
        guesses = ", ".join(role for role in self.roles if role and role in self.assumed)
        basis = f"from {self.source}" + (f"; {guesses} assumed" if guesses else "") if self.source else "assumed"
        return f"{sensor} Bands: {_listed(self.roles)} ({basis})."

    @property
    def known_roles(self) -> Roles:
        """`roles`, without those that are only assumed."""
        return tuple(role if self.source and role not in self.assumed else None for role in self.roles)

    @property
    def mtf_gains(self) -> list[float]:
        gains = dict(self.sensor.mtf_gains) if self.sensor else {}
        return [gains.get(role or "", DEFAULT_MTF_GAIN) for role in self.roles]

    def find(self, roles: Sequence[str], *, user: str, warn: Callable[[str], object]) -> list[int]:
        """The positions of these roles, which `user` (a method or option) depends on."""
        missing = [role for role in roles if role not in self.roles]
        if missing:
            raise FusionError(
                f"{user} needs the {' and '.join(missing)} band, but the bands are: {_listed(self.roles)}. Add the "
                "missing band to the multispectral layers, or say which is which with BAND_ROLES, as in "
                "'blue,green,red,nir'."
            )
        if not set(roles) <= set(self.known_roles):
            assumed = _listed(self.roles)
            warn(f"The files do not say which band is which, so {user} assumes {assumed}. If not, set BAND_ROLES.")
        return [self.roles.index(role) for role in roles]


def _listed(roles: Roles) -> str:
    return ", ".join(role or "other" for role in roles)
