"""Exceptions, warnings, signals, threads, processes and lifetimes."""

import copy
import gc
import inspect
import multiprocessing
import pickle
import signal
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files

import numpy as np
import pytest
import volpot as vp
from pytest import approx


def rough(x, y):
    return np.sin(30 * x)


@pytest.mark.parametrize("where", ["curve", "size", "f", "dirichlet", "progress", "of"])
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, SystemExit])
def test_an_exception_comes_back_as_itself(where, kind):
    mine = kind("mine")

    def fail(*_):
        raise mine

    with_ = {
        "curve": lambda t: (np.cos(t), np.sin(t)),
        "progress": lambda *_: None,
        **dict.fromkeys(("size", "f", "dirichlet", "of"), lambda *_: 1),
        where: fail,
    }
    with pytest.raises(kind) as caught:
        shape = vp.domain([vp.curve(with_["curve"])])
        options = {"tol": 1e-3, "size": with_["size"], "progress": with_["progress"]}
        vp.poisson(shape, with_["f"], with_["dirichlet"], **options).integral(with_["of"])
    assert caught.value is mine and caught.traceback[-1].name == "fail"


def test_a_callback_may_call_volpot_and_keep_its_arguments(disk, u):
    seen = []

    def f(x, y):
        seen.append((x, x.copy()))
        with pytest.raises(ZeroDivisionError):
            vp.potential(disk, lambda x, y: 1 // 0)
        return -4 * u(0, 0)

    assert vp.potential(disk, f, tol=1e-3)(0, 0) == approx(-0.25, abs=1e-3)
    assert seen and all((x == kept).all() for x, kept in seen)


def test_ctrl_c_stops_a_call_that_has_no_callback_of_its_own(disk):
    """The signal is sent once the main thread is in the library, which must have freed the GIL."""
    main = threading.main_thread()
    stopped = threading.Event()

    def interrupt():
        while sys._current_frames()[main.ident].f_code.co_name != "run":
            if stopped.wait(0.001):
                return
        signal.pthread_kill(main.ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            vp.potential(disk, 1, h=0.01, order=20, progress=False)
    finally:
        stopped.set()
        thread.join()
        signal.signal(signal.SIGINT, previous)
    assert caught.traceback[-1].name == "_progress_function"


def test_the_gil_is_free_while_volpot_computes(disk):
    """With no switches by the clock, this thread runs again only when the other frees the GIL."""
    interval, made = sys.getswitchinterval(), []
    thread = threading.Thread(target=lambda: made.append(vp.mesh(disk, h=0.01)))
    sys.setswitchinterval(1000)
    try:
        thread.start()
        during = not made
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert during and made


def test_a_missed_tol(disk):
    plan = vp.plan(disk, h=1, order=3)
    with pytest.warns(vp.NotConvergedWarning) as caught:
        stats = plan.potential(rough).stats()
    assert [(w.filename, str(w.message)) for w in caught] == [(__file__, stats["warning"])]
    assert "NOT converged" in repr(plan.potential(rough, quiet=True))
    with pytest.raises(vp.NotConvergedError):
        vp.plan(disk, h=1, order=3, strict=True).potential(rough)
    with pytest.raises(vp.LimitError, match="max_nodes"):
        vp.mesh(disk, h=1e-3, max_nodes=1000)


def test_progress(disk, capsys, monkeypatch):
    reports = []
    field = vp.potential(disk, rough, tol=1e-3, progress=lambda *report: reports.append(report))
    assert reports and all(phase and 0 <= fraction <= 1 for phase, fraction in reports)
    reports.clear()
    field(0, 0)
    assert not reports
    with pytest.raises(vp.CancelledError):
        vp.potential(disk, rough, progress=lambda *_: False)
    monkeypatch.setattr("volpot._progress.DELAY", 0)
    vp.potential(disk, rough, tol=1e-3)
    assert capsys.readouterr().err == ""
    vp.potential(disk, rough, tol=1e-3, progress=True)
    assert "%|" in capsys.readouterr().err


def test_objects_close_in_any_order():
    with vp.domain([vp.circle(0, 0, 1)]) as disk:
        plan = vp.plan(disk, tol=1e-3)
        twin = copy.deepcopy(disk)
    field = plan.poisson(lambda x, y: plan.close() or 1, 0)
    assert field(0, 0) == approx(-0.25, abs=1e-2) and field.stats()["converged"]
    assert (repr(plan), twin.area()) == ("<volpot.Plan: closed>", approx(np.pi))
    with pytest.raises(vp.ArgumentError, match="the domain is closed"):
        disk.area()


def test_a_field_needs_no_collection_and_keeps_no_function(disk):
    def f(x, y):
        return x

    gc.disable()
    try:
        field = vp.potential(disk, f, tol=1e-3)
        function, result = weakref.ref(f), weakref.ref(field)
        del f
        assert function() is None
        del field
        assert result() is None
    finally:
        gc.enable()


def test_threads_share_a_plan(disk):
    plan = vp.plan(disk, h=0.5, tol=1e-6)

    def centre(f):
        return plan.poisson(lambda x, y: time.sleep(0) or f, 0)(0, 0)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(centre, range(8))) == [centre(f) for f in range(8)]


def study(radius):
    plan = vp.plan(vp.domain([vp.circle(0, 0, radius)]), h=0.2, tol=1e-6, threads=2)
    return plan.poisson(-4, 0)(0, 0)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_multiprocessing_after_threads_have_run(method):
    here = [study(1), study(2)]
    assert here == approx([1, 4], rel=1e-5)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(study, [1, 2]).get(timeout=120) == here
        with pytest.raises(vp.ArgumentError, match="radius"):
            pool.apply_async(study, [-1]).get(timeout=120)


def test_a_handle_says_why_it_cannot_be_pickled(u):
    with pytest.raises(TypeError, match="make it in the worker"):
        pickle.dumps(u)


def test_everything_public_describes_itself(disk, u):
    for name in vp.__all__:
        value = getattr(vp, name)
        assert value.__doc__, name
        if value in (vp.Domain, vp.Mesh, vp.Plan, vp.Field):
            for method, function in inspect.getmembers(value, inspect.isfunction):
                assert method.startswith("_") or function.__doc__, method
    assert files(vp).joinpath("py.typed").is_file()
    assert repr(disk) == "<volpot.Domain: 1 loop, 0 corners, area 3.14159, in [-1, 1] x [-1, 1]>"
    assert repr(u).startswith("<volpot.Field: potential, ")
    assert repr(vp.circle(0, 0, 1, name="a")) == "<volpot.Piece: circle 'a'>"
