"""Pictures in Matplotlib. A field is evaluated at every pixel."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import Function, Path
from ._errors import ArgumentError, require
from ._values import Array, Values, check_keys, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._domain import Domain
    from ._field import Field
    from ._mesh import Mesh


class AxesOptions(TypedDict, total=False):
    ax: "Axes | None"
    box: Sequence[float]
    size: int
    title: str
    xlabel: str
    ylabel: str


class FieldOptions(AxesOptions, total=False):
    part: Literal["real", "imag", "abs", "phase"]
    gradient: bool
    error: Function
    outside: bool
    mesh: bool
    contours: int | ArrayLike
    range: Sequence[float]
    cmap: Any
    colorbar: bool
    label: str


_PARTS: dict[str, tuple[Callable[[Values], Values], str]] = {
    "real": (np.real, "RdBu_r"),
    "imag": (np.imag, "RdBu_r"),
    "abs": (np.abs, "viridis"),
    "phase": (np.angle, "twilight"),
}
# Round the domain, as a share of its longer side: a sliver, or enough to see a potential decay.
_MARGIN, _OUTSIDE_MARGIN = 0.02, 0.25
_PIXELS, _CONTOURS = 600, 12
# Along a side of a triangle, and the most along an arc.
_SIDE_POINTS, _ARC_POINTS = 9, 129


class _Picture:
    """Axes that show a box of a domain, its traced arcs, and the centres of its pixels."""

    def __init__(self, domain: "Domain", options: AxesOptions, margin: float) -> None:
        stats = domain.stats()
        self.options, self.outside = options, stats["outside"]
        box = np.array(options.get("box", stats["box"]), float)
        if box.shape != (4,) or not (box[:2] < box[2:]).all():
            raise ArgumentError("box must be (least x, least y, greatest x, greatest y)")
        sides = box[2:] - box[:2]
        if "box" not in options:
            growth = np.hypot(*sides) / 2 if self.outside else margin * sides.max()
            box, sides = box + growth * np.array([-1, -1, 1, 1]), sides + 2 * growth
        pixels = whole(options.get("size", _PIXELS), "size", 2, 4000) * sides / sides.max()
        nx, ny = np.maximum(2, np.round(pixels)).astype(int)
        self.x = box[0] + (np.arange(nx) + 0.5) * sides[0] / nx
        self.y = box[1] + (np.arange(ny) + 0.5) * sides[1] / ny
        self.extent = (box[0], box[2], box[1], box[3])
        # An outline of many arcs needs few points on each.
        t = np.linspace(-1, 1, int(np.clip(1e5 / stats["arcs"], _SIDE_POINTS, _ARC_POINTS)))
        self.arcs = [domain.trace(i, t) for i in range(stats["arcs"])]
        self.ax: Any = (
            options.get("ax")
            or require("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
        )

    def paint(self, numbers: Callable[[dict[str, Any]], int]) -> NDArray[np.int64]:
        """Gives each pixel the number of the face that holds it, less that of the unbounded one.

        `numbers` gives, for an arc, the number on its left less that on its right. These are added
        up along each row of pixels, where the arcs cross it.
        """
        steps = np.zeros((len(self.y), len(self.x) + 1), np.int64)
        for x, y, about in self.arcs:
            step, rows = numbers(about), np.searchsorted(self.y, y)
            for i in np.flatnonzero(np.diff(rows)) if step else ():
                crossed = np.arange(*sorted(rows[i : i + 2]))
                at = x[i] + (self.y[crossed] - y[i]) / (y[i + 1] - y[i]) * (x[i + 1] - x[i])
                steps[crossed, np.searchsorted(self.x, at)] += step if y[i + 1] < y[i] else -step
        return steps.cumsum(axis=1)[:, :-1]

    def inside(self) -> Values:
        result: Values = self.paint(lambda about: int(about["sides"] == 1)) + self.outside > 0
        return result

    def image(self, pixels: Values, **style: Any) -> Any:
        return self.ax.imshow(pixels, extent=self.extent, origin="lower", **style)

    def lines(self, lines: Sequence[Array], **style: Any) -> None:
        collections = require("matplotlib.collections", "plot")
        self.ax.add_collection(collections.LineCollection(lines, **style))

    def triangles(self, mesh: "Mesh", colour: str) -> None:
        up = np.linspace(0, 1, _SIDE_POINTS)
        s, t = np.concatenate([up, 1 - up, 0 * up]), np.concatenate([0 * up, up, 1 - up])
        rims = [np.column_stack(mesh.map(i, s, t)) for i in range(mesh.stats()["triangles"])]
        self.lines(rims, colors=colour, linewidths=0.4)

    def finish(self, path: Path | None) -> "Axes":
        self.lines(
            [np.column_stack((x, y)) for x, y, _ in self.arcs], colors="#202020", linewidths=1
        )
        self.ax.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect="equal")
        self.ax.set(**{k: v for k, v in self.options.items() if k in ("title", "xlabel", "ylabel")})
        if path is not None:
            self.ax.figure.savefig(path)
            if self.options.get("ax") is None:
                require("matplotlib.pyplot", "plot").close(self.ax.figure)
        axes: Axes = self.ax
        return axes


def draw_domain(
    domain: "Domain", path: Path | None, options: AxesOptions, mesh: "Mesh | None" = None
) -> "Axes":
    check_keys(options, AxesOptions.__annotations__, "option")
    picture, names = _Picture(domain, options, _MARGIN), domain.names()[1]
    numbers = {name: i + 1 for i, name in enumerate(names)}
    faces = picture.paint(lambda arc: numbers.get(arc["left"], 0) - numbers.get(arc["right"], 0))
    palette = np.array(require("matplotlib", "plot").colormaps["Set3"].colors)
    picture.image(np.dstack([palette[faces % len(palette)], picture.inside()]))
    if 0 < len(names) < len(palette):
        patch = require("matplotlib.patches", "plot").Patch
        handles = [patch(color=palette[number]) for number in numbers.values()]
        for text in picture.ax.legend(handles, names).get_texts():
            text.set_parse_math(False)
    if mesh is not None:
        picture.triangles(mesh, "#31688e")
    return picture.finish(path)


def _spread(shown: Values, values: Values) -> Values:
    """Every pixel, with NaN, which is drawn clear, where there is no finite value."""
    pixels = np.full(shown.shape, np.nan)
    pixels[shown] = np.where(np.isfinite(values), values, np.nan)
    return pixels


def _colours(
    u: "Field", x: Array, y: Array, values: Values, options: FieldOptions
) -> tuple[Values, dict[str, Any]]:
    """What to colour by, and imshow's options for it."""
    if "error" in options:
        floor = max(1e-17 * np.nanmax(np.abs(values), initial=0), np.finfo(float).tiny)
        misses = np.abs(values - np.asarray(options["error"](x, y)))
        return np.log10(np.maximum(misses, floor)), {"cmap": "inferno"}
    if options.get("gradient"):
        return np.hypot(*np.abs(u.grad(x, y))), {"cmap": "viridis"}
    part = options.get("part", "real")
    take, colour_map = _PARTS[part]
    if part == "abs" or (part == "real" and not np.iscomplexobj(values)):
        return take(values), {"cmap": "viridis"}
    reach = np.pi if part == "phase" else np.nanmax(np.abs(take(values)), initial=0)
    return take(values), {"cmap": colour_map, "vmin": -reach, "vmax": reach}


def draw_field(u: "Field", path: Path | None, options: FieldOptions) -> "Axes":
    check_keys(options, FieldOptions.__annotations__, "option")
    part, is_error = options.get("part", "real"), "error" in options
    if part not in _PARTS:
        raise ArgumentError(f"part must be one of {', '.join(_PARTS)}, not {part!r}")
    if is_error and options.get("gradient"):
        raise ArgumentError("a picture shows either the error or the gradient")
    stats = u._stats()
    everywhere = options.get("outside", stats["poisson"] and stats["unbounded"])
    picture = _Picture(u._domain, options, _OUTSIDE_MARGIN if everywhere else _MARGIN)
    x, y = np.meshgrid(picture.x, picture.y)
    shown = np.ones(x.shape, bool) if everywhere else picture.inside()
    values = u(x[shown], y[shown])

    colours, style = _colours(u, x[shown], y[shown], values, options)
    if "range" in options:
        style["vmin"], style["vmax"] = options["range"]
    style["cmap"] = options.get("cmap", style["cmap"])
    image = picture.image(_spread(shown, colours), **style)
    if options.get("colorbar", True):
        label = options.get("label", "log10 of the error" if is_error else "")
        beside = picture.ax.inset_axes((1.03, 0, 0.04, 1))
        picture.ax.figure.colorbar(image, cax=beside, label=label)

    is_busy = is_error or options.get("mesh") or stats["complex"]
    levels = options.get("contours", 0 if is_busy else _CONTOURS)
    if np.size(levels) and (np.ndim(levels) or levels):
        heights = _spread(shown, _PARTS[part][0](values))
        picture.ax.contour(
            x, y, heights, levels, colors="white", alpha=0.6, linewidths=0.6, linestyles="solid"
        )
    if options.get("mesh"):
        picture.triangles(u.mesh(), "#ffffff90")
    return picture.finish(path)
