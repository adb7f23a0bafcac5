"""The field in a stack of plain layers and the half-spaces beside it, as a sum of orders."""

from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Labelled, Record
from pwgrating.core.scene import Medium, Polarization, Scene
from pwgrating.physics.orders import Orders, flux_coefficient, rayleigh_orders
from pwgrating.physics.stack import Stack, StackWaves, stack_between

_POINTS_TIMES_ORDERS = 200_000  # per batch


def power_form(values: ComplexArray, fluxes: ComplexArray) -> ComplexArray:
    """Im(ū q), summed over all but the last axis, as a Hermitian form in the excitations on that axis."""
    product = values.reshape(-1, values.shape[-1]).conj().T @ fluxes.reshape(-1, values.shape[-1])
    return (product - product.conj().T) / 2j


@dataclass(frozen=True)
class RayleighField:
    """u and its upward flux q at each level of a stack, each order in its own plane of incidence.

    values, fluxes: (level, polarization, order, excitation). Excitation j is an incident wave of polarisation j
    whose u is 1 at the origin. Fluxes are read only inside layers.
    """

    stack: Stack
    orders: Orders
    polarizations: tuple[Polarization, ...]
    values: ComplexArray
    fluxes: ComplexArray

    @staticmethod
    def from_sources(
        stack: Stack,
        orders: Orders,
        polarizations: tuple[Polarization, ...],
        reference: FloatArray,
        waves: StackWaves,
        sources: ComplexArray,
    ) -> "RayleighField":
        """sources: (source, polarization, order, excitation)."""
        down, up = ((wave[..., None] * sources).sum(axis=1) for wave in waves)
        root = np.sqrt(reference)[:, None, None]
        return RayleighField(stack, orders, polarizations, (up + down) / root, 1j * root * (up - down))

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest y of this field."""
        stack = self.stack
        return stack.levels[-1] if stack.below is None else -np.inf, stack.levels[0] if stack.above is None else np.inf

    def scattered(self) -> ComplexArray:
        assert self.stack.above is not None
        return self.values[0] - incident_amplitudes(
            self.orders, self.stack.above, self.stack.levels[0], len(self.polarizations)
        )

    def outgoing(self, upwards: bool, y: float, wanted: Orders) -> ComplexArray:
        """Amplitudes at height y of orders in the half-space above or below: (polarization, order, excitation)."""
        medium = self.stack.above if upwards else self.stack.below
        assert medium is not None
        count = len(self.polarizations)
        found = np.zeros((count, len(wanted.numbers), count), complex)
        if not medium.is_conductor:
            index = wanted.numbers - self.orders.numbers[0]
            held = (index >= 0) & (index < len(self.orders.numbers))
            distance = y - self.stack.levels[0] if upwards else self.stack.levels[-1] - y
            phase = np.exp(1j * wanted.wavenumber * distance * wanted.normal(medium.epsilon)[held])
            found[:, held] = (self.scattered() if upwards else self.values[-1])[:, index[held]] * phase[:, None]
        return found

    def absorbed(self) -> list[tuple[Medium, ComplexArray]]:
        """The power that each lossy layer takes, as a form in the excitations."""
        return [
            (medium, power_form(self.values[j + 1], self.fluxes[j + 1]) - power_form(self.values[j], self.fluxes[j]))
            for j, medium in enumerate(self.stack.media)
            if medium.absorbs
        ]

    def entering_substrate(self) -> ComplexArray:
        """The power that every order, evanescent or not, carries into the half-space below."""
        below, values = self.stack.below, self.values[-1]
        if below is None or below.is_conductor:
            return power_form(values, 0 * values)
        admittance = np.array([self.orders.admittance(below.epsilon, name) for name in self.polarizations])
        return power_form(values, 1j * admittance[..., None] * values)

    def sample(self, points: ComplexArray) -> ComplexArray:
        """E and Z₀H at points within the span: (component, point, excitation)."""
        stack = self.stack
        fields = np.zeros((6, len(points), len(self.polarizations)), complex)
        layer_of = np.searchsorted(-np.array(stack.levels), -points.imag)
        layer_of = np.clip(layer_of, stack.above is None, len(stack.levels) - (stack.below is None))
        batch = max(1, _POINTS_TIMES_ORDERS // len(self.orders.numbers))
        for layer in np.unique(layer_of).tolist():
            medium = (stack.above, *stack.media, stack.below)[layer]
            if medium is None or medium.is_conductor:
                continue
            inside = np.flatnonzero(layer_of == layer)
            for start in range(0, len(inside), batch):
                chosen = inside[start : start + batch]
                fields[:, chosen] = self._sample_layer(layer, medium, points[chosen])
        return fields

    def _sample_layer(self, layer: int, medium: Medium, points: ComplexArray) -> ComplexArray:
        # Grids repeat their coordinates, and the exponentials are the cost.
        heights, row = np.unique(points.imag, return_inverse=True)
        across, column = np.unique(points.real, return_inverse=True)
        values, fluxes = self._profiles(layer, medium, heights)
        x, z, along = (part[:, None] for part in self.orders.frame)
        parts = np.zeros((6, *values.shape[1:]), complex)
        for name, u, q in zip(self.polarizations, values, fluxes, strict=True):
            own, other, sign, weight = (0, 3, -1, 1) if name == "s" else (3, 0, 1, 1 / medium.epsilon)
            parts[own] -= z * u
            parts[own + 2] += x * u
            parts[other] += sign * 1j * x * q
            parts[other + 1] += sign * weight * along * u
            parts[other + 2] += sign * 1j * z * q
        waves = np.exp(1j * across[:, None] * self.orders.alphas)
        if len(heights) * len(across) <= 4 * len(points):
            return (waves @ parts)[:, row, column]
        return (waves[column, None] @ parts[:, row])[:, :, 0]

    def _profiles(self, layer: int, medium: Medium, heights: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """u and q of each order at each height: (polarization, height, order, excitation)."""
        levels, k = self.stack.levels, self.orders.wavenumber
        normal = self.orders.normal(medium.epsilon)[:, None]
        weight = np.array([flux_coefficient(medium.epsilon, name) for name in self.polarizations])[:, None, None, None]
        admittance, y = weight * normal, heights[:, None, None]
        if layer == 0:
            up = self.scattered()[:, None] * np.exp(1j * k * normal * (y - levels[0]))
            arriving = incident_amplitudes(self.orders, medium, 0.0, len(self.polarizations))
            down = arriving[:, None] * np.exp(-1j * k * normal.real * y)
            return up + down, 1j * admittance * (up - down)
        u, q = self.values[layer - 1][:, None], self.fluxes[layer - 1][:, None]
        depth = k * (levels[layer - 1] - y)
        if layer == len(levels):
            down = u * np.exp(1j * normal * depth)
            return down, -1j * admittance * down
        # Each wave is carried from the face that it leaves, unless the two are too alike to be told apart.
        thin = np.abs(normal) * k * (levels[layer - 1] - levels[layer]) < 1
        divisor = 1j * np.where(thin, 1, admittance)
        down = 0.5 * (u - q / divisor) * np.exp(1j * normal * depth)
        up = 0.5 * (self.values[layer][:, None] + self.fluxes[layer][:, None] / divisor)
        up = up * np.exp(1j * k * normal * (y - levels[layer]))
        phase = np.where(thin, normal, 0) * depth
        cosine, sine = np.cos(phase), depth * np.sinc(phase / np.pi)
        return (
            np.where(thin, u * cosine - q * sine / weight, up + down),
            np.where(thin, q * cosine + u * sine * admittance * normal, 1j * admittance * (up - down)),
        )

    def to_record(self) -> Record:
        axes = ("level", "polarization", "order", "excitation")
        return {
            "mesh_above": int(self.stack.above is None),
            "mesh_below": int(self.stack.below is None),
            "levels": Labelled(("level",), np.array(self.stack.levels)),
            "orders": Labelled(("order",), self.orders.numbers),
            "values": Labelled(axes, self.values),
            "fluxes": Labelled(axes, self.fluxes),
        }

    @staticmethod
    def from_record(record: Record, scene: Scene, polarizations: tuple[Polarization, ...]) -> "RayleighField":
        levels = record["levels"].values.tolist()
        stack = stack_between(
            scene.structure, levels[0] if record["mesh_above"] else None, levels[-1] if record["mesh_below"] else None
        )
        orders = rayleigh_orders(scene, record["orders"].values)
        return RayleighField(stack, orders, polarizations, record["values"].values, record["fluxes"].values)


def incident_amplitudes(orders: Orders, cover: Medium, y: float, polarizations: int) -> ComplexArray:
    """The incident waves' u at height y: (polarization, order, excitation)."""
    phase = np.exp(-1j * orders.wavenumber * y * orders.normal(cover.epsilon).real) * (orders.numbers == 0)
    return np.eye(polarizations)[:, None] * phase[:, None]


def half_space_field(
    scene: Scene, polarization: Polarization, orders: Orders, upwards: bool, y: float, coefficients: ComplexArray
) -> RayleighField:
    """The field beyond a DtN line in the cover or the substrate, from the Fourier coefficients of the total u on it."""
    stack = stack_between(scene.structure, None, y) if upwards else stack_between(scene.structure, y, None)
    values = coefficients[None, None, :, None]
    return RayleighField(stack, orders, (polarization,), values, np.zeros_like(values))
