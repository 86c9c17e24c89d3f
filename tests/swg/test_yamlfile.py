from typing import Literal

import pytest
from pydantic import BaseModel

from wsl.base import yamlfile
from wsl.base.errors import WslError


class Engine(BaseModel, extra="forbid"):
    kind: Literal["petrol", "diesel"] = "petrol"
    litres: float = 1


class Car(BaseModel, extra="forbid"):
    wheels: int
    engines: list[Engine] = []
    sold: bool = False


def refusal(text):
    with pytest.raises(WslError) as caught:
        yamlfile.parse(text, "car.yaml").validate(Car)
    return str(caught.value)


def test_scalars_read_as_people_mean_them():
    data = yamlfile.parse("[1e-3, 1_000, 010, .5, 2., -1E+2, no, 1:30, 2024-01-02, '7', TRUE, ~]").data
    assert data == [0.001, 1000, 10, 0.5, 2.0, -100.0, "no", "1:30", "2024-01-02", "7", True, None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    path = tmp_path / "café car.yaml"
    path.write_bytes("# é\r\nWheels:\u00a04\r\nSOLD:\tyes\r\nengines:\r\n\t- Litres: 2\r\n".encode(encoding))
    assert yamlfile.read(path).validate(Car) == Car(wheels=4, sold=True, engines=[Engine(litres=2)])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("wheels: 4\nwheels: 3", ["car.yaml:2:1", "given twice"]),
        ("wheels: 4\nWheels: 3", ["car.yaml:2:1", "given twice"]),
        ("wheels: 4\nengines:\n- liters: 2", ["car.yaml:3:3", "Did you mean 'litres'?"]),
        ("wheels: 4\nengines: [{kind: desel}]", ["car.yaml:2:18", "Did you mean 'diesel'?"]),
        ("wheels: four\nsold: 7", ["car.yaml:1:9", "car.yaml:2:7"]),
        ("wheels: 1,000", ["no commas"]),
        ("sold: true", ["'wheels' is missing"]),
        ("", ["'key: value'"]),
        ("wheels:\n\ta: 1\n  b: 2", ["car.yaml:3:3", "with tabs"]),
        ("wheels: [4", ["car.yaml:1:11", "not valid YAML"]),
        ("wheels: \x07", ["car.yaml:1:9", "control character"]),
        ('wheels: "\\UFFFFFFFF"', ["not valid YAML"]),
        ("wheels: !!python/name:os.system", ["tags are not read"]),
        ("[" * 200, ["limit of 100"]),
        ("&a [*a]", ["limit of 100"]),
        ("#" * (2 << 20), ["limit of 1 MiB"]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_give_place_and_cause(text, expected):
    message = refusal(text)
    assert all(part in message for part in expected), message


def test_aliases_expand_only_up_to_the_limit():
    assert yamlfile.parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").data["b"] == {"x": 1, "y": 3}
    levels = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]" for n in range(1, 12)]
    assert "limit of 1 MiB" in refusal("\n".join([f"k0: &k0 {'x' * 100}", *levels]))


def test_an_overridden_value_is_not_blamed_on_the_file():
    document = yamlfile.parse("Wheels: 4", "car.yaml")
    assert document.override({"wheels": 3}).validate(Car).wheels == 3
    with pytest.raises(WslError, match=r"^car\.yaml: wheels"):
        document.override({"wheels": "x"}).validate(Car)
    assert document.data == {"Wheels": 4}
