"""Problems, fields and plans, against closed forms."""

from math import log, pi

import numpy as np
import pytest
import volpot as vp
from pytest import approx
from scipy.special import h1vp, hankel1, i0, jv, jvp


def test_targets_broadcast(u):
    x, y = np.array([[0.1], [0.5]]), np.array([0, 0.2, 0.4])
    assert u(x, y) == approx((x * x + y * y - 1) / 4, abs=1e-10)
    assert np.array(u.grad(x, y)) == approx(np.array(np.broadcast_arrays(x, y)) / 2, abs=1e-8)
    assert type(u(2, 0)) is float and u(2, 0) == approx(log(2) / 2)
    assert u([], 0).shape == (0,)
    assert u(np.arange(8, dtype=np.int8)[2::3], 0) == approx(np.log([2, 5]) / 2)


def test_nodes_and_answers(u):
    x, y = u.nodes()
    assert u.values() == approx((x * x + y * y - 1) / 4, abs=1e-10)
    assert np.array(u.gradients()) == approx(np.array([x, y]) / 2, abs=1e-8)
    assert u.error(0) == approx(np.abs(u.values()).max())
    assert (u.integral(), u.flux("rim")) == approx((-pi / 8, pi))
    assert u.integral(lambda x, y, u, ux, uy: ux * ux + uy * uy) == approx(pi / 8)
    assert u.integral(lambda x, y, u, ux, uy: x * ux, curve="rim") == approx(pi / 2)
    assert u.extremes()["min"] == approx(-0.25)
    assert u.extremes()["min_at"] == approx((0, 0), abs=1e-4)
    assert u.extremes(gradient=True)["max"] == approx(0.5)
    stats = u.stats()
    assert (stats["converged"], stats["warning"], stats["method"]) == (True, None, "green")
    assert stats["nodes"] == x.size and stats["triangles"] == len(u.mesh().triangles())


def test_kinds_of_density(disk, cable, u):
    assert vp.potential(disk, lambda x, y: 2)(0, 0) == approx(-0.5)
    assert vp.potential(disk, np.array(2))(0, 0) == approx(-0.5)
    assert vp.potential(disk, u)(2, 0) == approx(-log(2) / 16)
    by_region = vp.potential(vp.mesh(cable), {"core": 4, "jacket": lambda x, y: 0 * x})
    assert by_region(2, 0) == approx(log(2) / 2)
    assert by_region.integral(lambda *_: 1, region="core") == approx(pi / 4)


def test_conditions(disk, u):
    def alpha(x, y, shift=2, scale=1):
        return shift + scale * x

    def q(x, y, nx, ny):
        return ny + alpha(x, y) * y

    assert vp.poisson(disk, 0, {"robin": alpha, "neumann": q}).error(lambda x, y: y) < 1e-9
    assert vp.poisson(disk, 1, u).error(u) < 1e-9
    ring = vp.domain([vp.circle(0, 0, 1, name="open"), vp.circle(0, 0, 0.5, name="robin")])
    phi = vp.poisson(ring, 0, {"open": {"dirichlet": 0}, "robin": {"floating": 2 * pi}})
    assert phi(0.7, 0) == approx(-log(0.7)) and np.isnan(phi(0, 0))
    flow = vp.poisson(vp.outside(disk), 0, 0, incident=(0, 1), far_flux=3)
    assert flow(0, 2) == approx(1.5 + 3 * log(2) / (2 * pi))


def test_the_general_equation(disk, cable):
    heat = vp.solve(cable, {"a": {"core": 3}, "f": {"core": -1}}, 0)
    assert heat(0, 0) == approx(0.0625 / 3 + log(2) / 8)
    equation = {"b": lambda x, y: (y, 2), "c": lambda x, y: -1 - x * x}
    equation["f"] = lambda x, y: y * y + 2 * x - (1 + x * x) * x * y
    assert vp.solve(disk, equation, np.multiply, tol=1e-8).error(np.multiply) < 1e-8
    assert vp.poisson(disk, 0, 1, screening=3)(0, 0) == approx(1 / i0(3))


def test_complex_data(disk):
    k = 2 + 0.5j

    def wave(x, y):
        return np.exp(1j * k * (0.6 * x + 0.8 * y))

    def q(x, y, nx, ny):
        return 1j * (k * (0.6 * nx + 0.8 * ny) - 2) * wave(x, y)

    phi = vp.poisson(disk, 0, {"robin": -2j, "neumann": q}, wavenumber=k)
    z = wave(0.3, 0.2)
    assert type(phi(0.3, 0.2)) is complex and phi.error(wave) < 1e-9
    assert phi.grad(0.3, 0.2) == approx((0.6j * k * z, 0.8j * k * z))
    assert (phi.real()(0.3, 0.2), phi.imag()(0.3, 0.2)) == approx((z.real, z.imag))
    assert phi.integral() == approx(2 * pi * jv(1, k) / k)
    assert phi.integral(lambda x, y, u, ux, uy: (ux + 2 * uy) / u) == approx(2.2j * k * pi)
    for f in (1 + 2j, lambda x, y: 1 + 2j):
        assert vp.potential(disk, f, wavenumber=0)(0, 0) == approx(-0.25 - 0.5j)


def test_scattering_by_a_hard_disk(disk):
    k, n, angles = 3, np.arange(-30, 31), np.array([[0, 1], [2, 3]])
    total = vp.poisson(vp.outside(disk), 0, {"neumann": 0}, wavenumber=k, incident=(1, 0))
    modes = -jvp(n, k) / h1vp(n, k)
    far = np.exp(1j * angles[..., None] * n) @ modes * np.sqrt(2 / (1j * pi * k))
    assert total.far_field(angles) == approx(far, abs=1e-9)
    assert total.scattered()(2, 0) == approx(np.sum(1j**n * modes * hankel1(n, 2 * k)), abs=1e-9)


@pytest.mark.parametrize("wavenumber", [None, 0])
def test_plans(disk, wavenumber):
    plan = vp.plan(disk, h=0.5, wavenumber=wavenumber)
    (x, y), scale = plan.nodes(), 1 if wavenumber is None else 1 + 2j
    f, exact = np.full(2 * x.size, scale)[::2], scale * (x * x + y * y - 1) / 4
    assert plan.weights().sum() == approx(pi)
    for values in (
        plan.apply(f),
        plan.potential(f).values(),
        plan.poisson(f, 0).values(),
        plan.solve({"f": f}, {"open": True}).values(),
    ):
        assert np.abs(values - exact).max() < 1e-9
    assert plan.field(exact)(0.5, 0) == approx(-0.1875 * scale)
    with pytest.raises(vp.ArgumentError, match="shape"):
        plan.apply(f[1:])


def test_write(u, tmp_path):
    u.write(tmp_path / "u.npy", gradient=True)
    assert len(np.load(tmp_path / "u.npy")) == u.stats()["nodes"]


def test_no_imaginary_part_vanishes(disk, u):
    plan, field = vp.plan(disk, h=1, tol=1e-3), vp.potential(disk, 1j, wavenumber=0, tol=1e-3)
    for action in (
        lambda: vp.potential(disk, 1j),
        lambda: vp.potential(disk, lambda x, y: x + 1j * y),
        lambda: vp.potential(disk, field),
        lambda: vp.poisson(disk, 0, field),
        lambda: vp.poisson(disk, 0, {"robin": 1j}),
        lambda: plan.apply(1j * plan.weights()),
        lambda: plan.potential(1j * plan.weights()),
        lambda: u.error(field),
        lambda: u(1j, 0),
    ):
        with pytest.raises(TypeError, match="wavenumber"):
            action()


@pytest.mark.parametrize(
    ("equation", "boundary", "options", "kind", "words"),
    [
        ({}, 0, {"ordre": 3}, TypeError, "did you mean 'order'"),
        ({}, 0, {"k": 3}, TypeError, "here it may be"),
        ({}, 0, {"tol": 0}, vp.ArgumentError, "tol must be positive"),
        ({}, 0, {"tol": 1}, vp.ArgumentError, "tol"),
        ({}, 0, {"method": "fast"}, vp.ArgumentError, "green, quadrature"),
        ({}, 0, {"wavenumber": 1 - 1j}, vp.ArgumentError, "zero or more"),
        ({}, 0, {"wavenumber": 1, "screening": 0}, vp.ArgumentError, "only one"),
        ({}, 0, {"far_flux": 0}, vp.ArgumentError, "unbounded"),
        ({"d": 1}, 0, {}, TypeError, "a, b, c, f"),
        ({"a": np.hypot}, 0, {}, TypeError, r"grad\(a\) / a"),
        ({"f": [1, 2]}, 0, {}, TypeError, "for a plan"),
        ({"f": lambda x, y: x[:1]}, 0, {}, vp.ArgumentError, "returned the shape"),
        ({"f": lambda x, y: None}, 0, {}, TypeError, "must be numbers, not None"),
        ({"f": lambda x, y: np.nan}, 0, {}, vp.ArgumentError, "finite|NaN|nan"),
        ({}, {"rim": 0}, {}, TypeError, "its entry must be a dict"),
        ({}, {"dirichlet": 0, "robin": 1}, {}, vp.ArgumentError, "just one of"),
        ({}, {"wall": {"dirichlet": 0}}, {}, vp.ArgumentError, "rim"),
    ],
)
def test_bad_problems(disk, equation, boundary, options, kind, words):
    with pytest.raises(kind, match=words):
        vp.solve(disk, equation, boundary, **options)
