import jinja2

from templates import bytecode


def test_changed_or_damaged_code_is_compiled_again(tmp_path, monkeypatch):
    def rendered(folded):
        loader = jinja2.DictLoader({"page": "{{ 1|shown }}"})
        environment = jinja2.Environment(
            loader=loader, bytecode_cache=bytecode.Bytecode(), autoescape=True
        )
        environment.filters["shown"] = lambda _: folded
        return environment.get_template("page").render()

    monkeypatch.setattr(bytecode, "_PACKAGE", tmp_path)
    assert [rendered("first"), rendered("second")] == ["first", "first"]
    (tmp_path / "filters.py").write_text("# edited")
    assert rendered("third") == "third"
    [kept] = tmp_path.glob("__pycache__/*")
    kept.write_bytes(kept.read_bytes()[:20])
    assert rendered("fourth") == "fourth"
