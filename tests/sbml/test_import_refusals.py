"""What an import refuses, and what it never opens."""

import codecs
import gzip
import os
import socket
import tempfile

import pytest
from sbml_support import (
    compartment,
    end,
    event,
    function,
    imported,
    imported_file,
    initial,
    math,
    parameter,
    rate,
    reaction,
    referring_to,
    rule,
    sbml,
    species,
    submodel,
    tag,
    with_definitions,
)
from support import write

from lamprey.errors import InputError
from lamprey.sbml.importing.model_file import import_sbml

X = parameter("x", 1)
A = compartment(), species("A", 1)
GOOD = sbml(parameter("k", 2, name="Größe"), name="Café")


def package(name, required):
    address = f"http://www.sbml.org/sbml/level3/version1/{name}/version1"
    return f'xmlns:{name}="{address}" {name}:required="{required}"'


def doubling(count):
    yield function("f0", "lambda(x, x + x)")
    for level in range(1, count + 1):
        yield function(f"f{level}", f"lambda(x, f{level - 1}(f{level - 1}(x)))")


def with_formula(mathml):
    return sbml(X, rule("x", mathml))


REFUSED = {
    "algebraic rule on line 3: an algebraic rule": sbml(
        X, tag("algebraicRule", math("<ci>x</ci>"))
    ),
    "reaction 'r': a fast reaction": sbml(*A, reaction("r", 1, end("A"), fast=True), version=1),
    "event 'e': a delayed event": sbml(X, event("e", "x > 2", {"x": 0}, tag("delay", math(1)))),
    "event 'e': .* priority": sbml(X, event("e", "x > 2", {"x": 0}, tag("priority", math(1)))),
    "flux balance": sbml(X, packages=package("fbc", "false")),
    "the package 'qual'": sbml(X, packages=package("qual", "true")),
    "the package 'unheard_of'": sbml(X, packages=package("unheard_of", "true")),
    "delay of 'x': .* changes during a run": sbml(X, rate("x", "delay(x, time / 2)")),
    "the delay is -1": sbml(X, rate("x", "delay(x, -1)")),
    "rateOf 'x'": sbml(X, parameter("y"), rule("x", "time"), rule("y", "rateOf(x)")),
    "reaction 'r': .* no kinetic law": sbml(*A, reaction("r", None, end("A"))),
    "reaction 'r': 'A' has no stoichiometry": sbml(*A, reaction("r", 1, end("A", None))),
    "parameter 'k': it has no value": sbml(X, parameter("k"), rate("x", "k")),
    "species 'A': it has no value": sbml(compartment(), species("A"), reaction("r", 1, end("A"))),
    "compartment 'cell': it has no value": sbml(compartment(None), A[1], rate("A", 1)),
    "'x': it starts at inf": sbml(parameter("x", "INF"), rate("x", 1)),
    "rate rule 'x': .* 'nothing', which is not defined": sbml(X, rate("x", "nothing")),
    "initial assignment 'x': .* the function 'f'": sbml(X, initial("x", "f(1)")),
    "'f' takes 1 argument": sbml(function("f", "lambda(a, a)"), X, rate("x", "f(1, 2)")),
    "'/' takes 2 argument": with_formula("<apply><divide/><cn>1</cn></apply>"),
    "'f': its value depends on itself": sbml(function("f", "lambda(a, f(a))")),
    "x -> y -> x|y -> x -> y": sbml(X, parameter("y"), initial("x", "y"), rule("y", "x")),
    "'x': its value depends on itself": with_formula("x + 1"),
    "line 3: not valid SBML: Duplicate": sbml(X, X),
    "not valid SBML: .*compartment": sbml(species("A", 1)),
    "not valid SBML: .*reactions and rules": sbml(*A, rate("A", 1), reaction("r", 1, end("A"))),
    "not valid SBML: .*MathML": with_formula("<apply><int/><ci>x</ci></apply>"),
    "'1,5' is not a decimal number": with_formula("<cn>1,5</cn>"),
    "'1e3' is not .* 'integer'": with_formula('<cn type="integer">1e3</cn>'),
    "'10' is not a decimal": with_formula('<cn type="integer" base="16">10</cn>'),
    "level '9', version '9'": '<sbml level="9" version="9"><model/></sbml>',
    "level '3', version ''": GOOD.replace(' version="2"', ""),
    "the compartment of <species> is empty": sbml(*A).replace('ment="cell"', 'ment=""'),
    "'e', which is not defined": sbml(X, event("e", "x > 2", {"x": "<ci>e</ci>"})),
    "holds no model": sbml().replace("<model></model>", ""),
    "the file is empty": " \n",
    "line 1: not valid XML": "time: {stop: 1}",
    "line 3: not valid XML": GOOD[:-30],
    "not SBML: it starts with <html>": "<html><body>Not found</body></html>",
    "limit of 200,000 operations": sbml(*doubling(40)),
    "assignment rule 'x': .* limit of 200,000": with_formula("arcsinh(" * 40 + "1" + ")" * 40),
    "limit of 5,000 <species>": sbml(*[A[1]] * 5001),
    "limit of 1,000 levels": with_formula("<apply><abs/>" * 5000 + "<pi/>" + "</apply>" * 5000),
    "limit of 20,000 parts": with_formula(f"<apply><plus/>{'<pi/>' * 100_000}</apply>"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_refusal_names_the_place_and_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=message) as refusal:
        imported(tmp_path, REFUSED[message])
    assert str(refusal.value).startswith(str(tmp_path / "model.xml"))


@pytest.mark.posix
def test_files_that_are_not_text_of_a_fair_size(tmp_path):
    (tmp_path / "packed").write_bytes(gzip.compress(GOOD.encode()))
    (tmp_path / "huge").write_bytes(b" " * 20_000_001)
    (tmp_path / "loop").symlink_to(tmp_path / "loop")
    causes = {"packed": "Unpack it", "huge": "20,000,000 bytes", "": "directory", "loop": "links"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            import_sbml(tmp_path / name)


@pytest.mark.parametrize(
    "raw",
    [
        codecs.BOM_UTF8 + GOOD.encode(),
        GOOD.replace("UTF-8", "UTF-16").encode("utf-16"),
        GOOD.encode("utf-16"),
        GOOD.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        GOOD.replace("UTF-8", "macintosh").encode("mac_roman"),
        GOOD.split("\n", 1)[1].encode(),
        ("\n\n" + GOOD).replace("\n", "\r\n").encode(),
        GOOD.replace('version="2" ', f'version="2" {package("unheard_of", "false")}').encode(),
    ],
    ids=range(8),
)
def test_however_the_file_was_saved(tmp_path, raw):
    (tmp_path / "saved.xml").write_bytes(raw)
    model = imported_file(tmp_path, tmp_path / "saved.xml")
    assert (model.title, model.parameters["k"].about) == ("Café", "Größe")


def test_external_models_in_the_folder_are_read(tmp_path, monkeypatch):
    (tmp_path / "scratch 100%").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch 100%"))
    monkeypatch.chdir(write(tmp_path / "1.xml", sbml(parameter("decoy", 1), id="outer")).parent)
    folder = tmp_path / "my models #1"
    write(folder / "parts/middle one.xml", referring_to("../inner.xml"))
    (folder / "inner.xml").write_bytes(sbml(X, id="inner").encode("utf-16"))
    model = imported(folder, referring_to("parts/middle%20one.xml"))
    assert model.parameter_values == {"sub__sub__x": 1}


@pytest.fixture
def outside(tmp_path):
    return write(tmp_path / "outside.xml", sbml(X, id="secret"))


@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize(
    "source",
    [
        "../outside.xml",
        "%2e%2e/outside.xml",
        "{}",
        "file:{}",
        "file://{}",
        pytest.param("link.xml", marks=pytest.mark.posix),
        pytest.param("up/outside.xml", marks=pytest.mark.posix),
    ],
)
def test_no_file_outside_the_folder_is_opened(tmp_path, outside, source, is_nested):
    folder, text = tmp_path / "models", referring_to(source.format(outside))
    write(folder / "middle.xml", text)
    if os.name == "posix":  # on Windows, few users may make links
        (folder / "link.xml").symlink_to(outside)
        (folder / "up").symlink_to(tmp_path)
    with pytest.raises(InputError, match=r"'other': .* is outside the model's folder"):
        imported(folder, referring_to("middle.xml") if is_nested else text)


def test_a_missing_file_is_not_looked_for_elsewhere(tmp_path, outside, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="there is no file 'outside"):
        imported(tmp_path / "models", referring_to(outside.name))


def with_doctype(declarations, name="&e;"):
    text = sbml(X, name="NAME").replace("NAME", name)
    return text.replace("\n", f"\n<!DOCTYPE sbml {declarations}>\n", 1)


def test_no_address_is_opened(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/model.xml"
        for text, cause in (
            (referring_to(address), "opens no address"),
            (with_doctype(f'[<!ENTITY e SYSTEM "{address}">]'), "DOCTYPE"),
            (with_doctype(f'SYSTEM "{address}"', name="plain"), "DOCTYPE"),
        ):
            with pytest.raises(InputError, match=cause):
                imported(tmp_path, text)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_entities_are_never_expanded(tmp_path, outside):
    tenfold = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    for text in (
        with_doctype(f'[<!ENTITY e SYSTEM "file://{outside}">]'),
        with_doctype(f'[<!ENTITY e0 "ha">{tenfold}]', name="&e12;"),
    ):
        write(tmp_path / "models/inner.xml", text)
        for main in (text, referring_to("inner.xml")):
            with pytest.raises(InputError, match="line 2: SBML has no DOCTYPE"):
                imported(tmp_path / "models", main)


def test_submodels_that_cannot_be_flattened(tmp_path):
    doubled = {f"m{n}": [submodel(id, f"m{n + 1}") for id in "ab"] for n in range(40)} | {
        "m40": [X]
    }
    main = [submodel("sub", "m0")]
    for text, cause in (
        (with_definitions(main, doubled), "limit of 500 submodels"),
        (with_definitions(main, {"m0": main}), "'m0' contains itself"),
        (referring_to("model.xml"), "contains itself"),
        (with_definitions(main, {"m1": [X]}), "not valid SBML"),
    ):
        with pytest.raises(InputError, match=cause):
            imported(tmp_path, text)
