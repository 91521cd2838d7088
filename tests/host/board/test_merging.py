"""Merging the firmware's modules must change their size and nothing else."""

import random
import subprocess
import sys

import pytest

from ticlog.board.install.merging import merge
from ticlog.board.install.trimming import as_bytecode
from ticlog.errors import BoardError
from ticlog_hil import micropython

# Runs each folder's main.py afresh. The same text serves both interpreters.
RUN_EACH = """
import sys
for folder in {folders!r}:
    sys.path[:] = [folder]
    for name in list(sys.modules):
        if name.startswith("ticlog_fw") or name.startswith("fw_") or name == "pins":
            del sys.modules[name]
    print("=====")
    try:
        exec(open(folder + "/main.py").read(), dict())
    except Exception as error:
        print("raised", type(error).__name__)
"""
PINS = "level = 0\ndef Pin(*given):\n    print('pin', given)\n    return lambda thing: thing\n"
LATE = (
    "def late():\n    try:\n        from @{} import f\n    except ImportError:\n        return 0\n"
)
LATE += "    return f()\n"
CALL_A = "from @a import f\nprint(f(), f())"
CALL_BOTH = "from @a import f\nfrom @b import g\nprint(f(), g(), f(), g())"
OWN_X = "x = ['a']\ndef f(): return x"

# In the sources, @ stands for "ticlog_fw.". Where there is no main, it is CALL_A or CALL_BOTH.
SAME = {
    "a counter in capitals": {
        "a": "TRIES = 0\ndef f():\n    global TRIES\n    TRIES += 1\n    return TRIES"
    },
    "capitals bound twice": {"a": "N = 1\nM = N\nN = 2\nN *= 3\ndef f(): return M, N"},
    "capitals bound in a branch": {"a": "N = 1\nif len('a'):\n    N = 2\ndef f(): return N"},
    "capitals bound by a loop": {"a": "N = 1\nfor N in (4, 5): pass\ndef f(): return N"},
    "capitals bound by a walrus": {"a": "N = 1\n[N := n for n in (4, 5)]\ndef f(): return N"},
    "a deleted constant": {
        "a": "N = 1\ndef f():\n    global N\n    n = N\n    del N\n    return n"
    },
    "a local like a constant": {"a": "N = 1\ndef f():\n    N = 2\n    return N, (lambda: N)()"},
    "a loop variable like a constant": {"a": "N = 2\ndef f(): return [N for N in range(N)], N"},
    "a default like a constant": {"a": "N = 2\ndef f(N=N + 1): return N"},
    "an attribute like a constant": {
        "a": "N = 1\nclass C:\n    N = N + 1\n    M = N\n    def m(self): return N\n"
        "def f(): return C.N, C.M, C().m()"
    },
    "signs and precedence": {"a": "LOW = -3\nHIGH: int = LOW * 2\ndef f(): return HIGH**2, -LOW"},
    "a constant in an f-string": {"a": "MARK = ':}'\ndef f(): return f'<{MARK}>'"},
    "a constant that fails": {"a": "N = 1 // 0\ndef f(): return 1"},
    "a sentinel": {
        "a": "NONE = 1 << 70\ndef f(): return NONE",
        "b": "from @a import NONE, f\ndef g(): return f() is NONE",
    },
    "a const that is a call": {"a": "def const(n): return n + 1\ndef f(): return const(1)"},
    "an unused pin": {"a": "import pins\n_power = pins.Pin(14, 1)\ndef f(): pass"},
    "unused definitions that act": {
        "a": "from pins import Pin\n@Pin(1)\ndef one(): pass\ndef two(x=Pin(2)): pass\n"
        "class Three:\n    x = Pin(3)\nfor n in (4, 5): Pin(n)\nsix = [Pin(6)]\n"
        "seven = {7: Pin(7)}\ndef f(): pass"
    },
    "an unused name beside a store": {"a": "box = [0]\nunused = box[0] = 5\ndef f(): return box"},
    "an import that only probes": {
        "a": LATE.format("c") + "f = late",
        "c": "import no_such_radio\ndef f(): return 1",
    },
    "a module imported for a constant": {
        "a": LATE.format("c") + "f = late",
        "c": "from @d import N\ndef f(): return N",
        "d": "N = 3\nprint('d starts')",
    },
    "a late module that two share": {
        "a": LATE.format("c") + "def f():\n    print('first')\n    return late()",
        "b": LATE.format("d") + "g = late",
        "c": "from @e import f",
        "d": "from @e import f",
        "e": "print('e starts')\nseen = []\ndef f():\n    seen.append(1)\n    return len(seen)",
    },
    "a late module that fails twice": {
        "a": LATE.format("c") + "f = late",
        "c": "from @d import f\nraise ImportError",
        "d": "print('d starts')\ndef f(): pass",
    },
    "a late import of a name passed on": {
        "a": LATE.format("c") + "from @d import N\nf = late",
        "c": "from @d import f",
        "d": "N = 1\ndef f(): return 7",
    },
    "a late import of a changing name": {
        "a": "n = 0\ndef f():\n    global n\n    n += 1",
        "b": "n = 9\ndef g():\n    from @a import n\n    return n",
    },
    "a fallback at the top": {
        "a": "from @d import N\ntry:\n    from @c import f\nexcept ImportError:\n    f = None",
        "c": "from @d import one\ndef f(): return one()",
        "d": "N = 1\ndef one(): return 1",
    },
    "names that clash": {
        "a": "_t = [1]\ndef _pick(): return 'a'\ndef f(): return _pick(), _t",
        "b": "_t = [2]\ndef _pick(_t=_t): return _t\ndef g(): return _pick(), _pick(_t=3)",
    },
    "a clash and an attribute": {
        "a": OWN_X,
        "b": "x = ['b']\nclass C:\n    x = 5\ndef g(): return C.x, x",
    },
    "a clash and inner names": {
        "a": OWN_X,
        "b": "x = ['b']\ndef g():\n    def x(): return 1\n    return x(), h()\ndef h():\n"
        "    try: 1 // 0\n    except Exception as x: return type(x) is ZeroDivisionError",
    },
    "a class inside a function": {
        "a": "N = 1\ndef f(N=2):\n    class C:\n        N = 3\n        def m(self): return N\n"
        "    return C().m(), C.N"
    },
    "a clash with the new name": {
        "a": OWN_X,
        "b": "x = ['b']\nx_b = ['other']\ndef g(x_b_b=0): return x, x_b",
    },
    "globals that only functions make": {
        "a": "def f():\n    global x\n    x = 'a'",
        "b": "def keep():\n    global x\n    x = 'b'\nkeep()\ndef g(): return x",
    },
    "a name that another module defines": {"a": OWN_X, "b": "def g(): return x"},
    "an alias and a local": {"a": OWN_X, "b": "from @a import x as y\ndef g(x=1): return x, y"},
    "an import that is replaced": {
        "a": "from pins import level\ndef f(): return level",
        "b": "from pins import level\nlevel += 1\ndef g(): return level",
    },
    "a library that is patched": {
        "a": "import pins\nfrom pins import level\npins.level = 5\ndef f(): return level",
        "b": "from pins import level\ndef g(): return level",
    },
    "statements that only make a local": {
        "a": "x = 1\ndef f():\n    x: int\n    def g():\n        nonlocal x\n        x = 2\n"
        "    try: g()\n    finally: 'words'\n    return x"
    },
    "a script's own names": {
        "a": OWN_X,
        "main": "from @a import f\nx = 2\nprint(f(), x)",
    },
}
REFUSED = {
    "missing": {"a": "from @gone import f"},
    "does not define": {"a": "y = 1"},
    "in turn": {"a": "from @b import g\nf = 1", "b": "from @a import f\ng = 1"},
    "is a script": {"a": "from @main import f"},
    "a function of a.py assigns": {"a": "f = 0\ndef g():\n    global f\n    f = 1"},
    "both imports and assigns": {"a": "from @c import f\nf = 2", "c": "f = 1"},
    "runs code before": {"a": "print(1)\nfrom @c import f", "c": "f = print(2)"},
    "uses globals": {"a": "x = 1\ndef f(): return globals()['x']"},
    "uses __name__": {"a": "def f(): return __name__"},
    "uses NameError": {"a": "try: f\nexcept NameError: f = 1"},
    "hides the built-in max": {"a": "f = max\ndef max(): pass"},
    "TYPE_CHECKING": {"a": "TYPE_CHECKING = True\nf = 0\nif TYPE_CHECKING: f = 1"},
    "import \\*": {"a": "from @c import *\nf = 1", "c": "x = 1"},
    "import ticlog_fw.c": {"a": "import ticlog_fw.c\nf = 1", "c": "x = 1"},
    "from ticlog_fw import c": {"a": "from ticlog_fw import c\nf = 1", "c": "x = 1"},
    "from .c import": {"a": "from .c import f", "c": "f = 1"},
    "needs the name Fault": {"a": "class Fault: pass\nf = 1", "b": "class Fault: pass\ng = 1"},
    "needs the name x": {"a": OWN_X, "b": "x = 1\nclass C:\n    x += 1\ng = C"},
    "needs the name h": {"a": "h = f = 1", "b": "def h(): pass\ng = h.__name__"},
    "before b is merged": {"a": LATE.format("b") + "f = late()", "b": "def f(): pass\ng = f"},
}


def firmware(case):
    sources = {"main": CALL_BOTH if "b" in case else CALL_A, **case}
    return {name: text.replace("from @", "from ticlog_fw.") for name, text in sources.items()}


def merged(case):
    return {name: unit.source for name, unit in merge(firmware(case), ("main",)).items()}


def outputs(folder, programs, on_micropython):
    """What each program prints. A program is its sources by file name."""
    folders = [folder / str(number) for number in range(len(programs))]
    for each, files in zip(folders, programs, strict=True):
        for name, text in {"pins": PINS, **files}.items():
            (each / name).parent.mkdir(parents=True, exist_ok=True)
            (each / f"{name}.py").write_text(text + "\n")
    script = RUN_EACH.format(folders=list(map(str, folders)))
    if on_micropython:
        printed = micropython.run(script)
    else:
        printed = subprocess.check_output([sys.executable, "-IBS", "-c", script], text=True)
    return printed.split("=====\n")[1:]


def before_and_after(folder, cases, on_micropython):
    originals = [
        {"ticlog_fw/__init__": ""}
        | {name if name == "main" else f"ticlog_fw/{name}": text for name, text in sources.items()}
        for sources in map(firmware, cases.values())
    ]
    before = outputs(folder / "original", originals, on_micropython)
    after = outputs(folder / "merged", list(map(merged, cases.values())), on_micropython)
    return dict(zip(cases, before, strict=True)), dict(zip(cases, after, strict=True))


@pytest.fixture(params=["CPython", "MicroPython"])
def on_micropython(request):
    if request.param == "MicroPython" and not micropython.is_available():
        pytest.skip("this computer has no MicroPython")
    return request.param == "MicroPython"


def test_merged_code_does_what_the_original_does(tmp_path, on_micropython):
    before, after = before_and_after(tmp_path, SAME, on_micropython)
    assert after == before
    assert before["a counter in capitals"] == "1 2\n"
    assert {name for name, printed in before.items() if "raised" in printed} == {
        "a deleted constant",
        "a constant that fails",
        "a name that another module defines",
    }


def random_module(rng, exported, imports):
    """A few names, bound and read in every kind of scope, so that they keep meeting."""
    shapes = [
        "{0} = {n}",
        "{0} = {1} + {n}",
        "{0} = print('binds', {n}) or {n}",
        "for {0} in ({n},): pass",
        "calls.append(lambda: {0})",
        "calls.append(lambda {0}={1}: [{0} + {2} for {2} in ({1},)])",
        "def bump():\n    global {0}\n    {0} += {n}\n    return {0}\ncalls.append(bump)",
        "def hide():\n    {0} = {n}\n    return (lambda: {0} + {1})()\ncalls.append(hide)",
        "class {class_name}:\n    {0} = {n}\n    def m(self): return self.{0}, {0}\n"
        "calls.append({class_name}().m)",
    ]
    names = ["A", "B", "C", "x"]
    lines = [*imports, "calls = []"]
    lines += [f"{name} = {rng.randrange(99)}" for name in names if f" {name}" not in str(imports)]
    for number in range(rng.randrange(1, 6)):
        chosen = rng.choices(names, k=3)
        shape = rng.choice(shapes)
        lines.append(shape.format(*chosen, n=rng.randrange(99), class_name=f"{exported}{number}"))
    return "\n".join([*lines, f"def {exported}(): return [call() for call in calls]"])


def test_random_programs_are_refused_or_mean_the_same(tmp_path, on_micropython):
    cases = {}
    for seed in range(80):
        rng = random.Random(seed)
        imports = rng.choice([[], ["from @a import A"], ["from @a import B as C"]])
        case = {"a": random_module(rng, "f", []), "b": random_module(rng, "g", imports)}
        try:
            merged(case)
        except BoardError:
            continue
        cases[seed] = case
    before, after = before_and_after(tmp_path, cases, on_micropython)
    assert after == before
    assert sum("raised" not in printed for printed in before.values()) > 40


@pytest.mark.parametrize("reason", REFUSED)
def test_what_merging_could_change_is_refused(reason):
    with pytest.raises(BoardError, match=rf"cannot be bundled: \w+\.py .*{reason}"):
        merged(REFUSED[reason])


def test_constants_are_inlined_and_the_unused_is_dropped():
    source = merged(
        {
            "a": '"""Words."""\nfrom @c import HIGH\ndef f(x: Missing = 0): return HIGH',
            "c": "LOW = const(-3)\nHIGH = LOW * 2\ndef unused(): pass\nclass Unused: pass",
        }
    )["ticlog_fw"]
    assert source == "def f(x=0):\n    return -6\n"


def test_a_late_module_and_its_helpers_make_one_file_that_a_board_can_lack(tmp_path):
    units = merged(
        {"a": LATE.format("c") + "f = late", "c": "from @d import f", "d": "def f(): return 7"}
    )
    assert set(units) == {"main", "ticlog_fw", "fw_c"}
    without = {name: source for name, source in units.items() if name != "fw_c"}
    assert outputs(tmp_path, [units, without], on_micropython=False) == ["7 7\n", "0 0\n"]


def test_an_emitter_leaves_the_other_decorators_alone():
    source = "class f:\n    @staticmethod\n    @micropython.viper\n    def m(n: int): pass"
    core = merged({"a": source})["ticlog_fw"]
    assert "@staticmethod\n    @micropython.viper\n    def m(n: int)" in core
    assert "@staticmethod\n    def m(n)" in as_bytecode(core)


def test_a_swap_does_not_become_a_tuple():
    assert "a, b = b, a" in merged({"main": "a, b = b, a"})["main"]
