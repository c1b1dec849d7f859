"""Contacts, joints, structures and unbounded ground, added to a random problem by its seed."""

from typing import Any

from random_problems import Draw, outline

from ddla.model.problem import Problem


def with_structures(problem: Problem, seed: int, length: float, stress: float) -> Problem:
    """One to three of the features that its geometry offers."""
    draw, document = _Structures(seed + 2**41, length, stress), problem.document()
    features = [draw.contacts, draw.varying_pressure, draw.holding_load]
    if problem.analysis.geometry != "3d":
        features += [draw.joint, draw.inner_plate]
    if problem.analysis.geometry == "plane-strain":
        features += [draw.sheet, draw.nail, draw.wall, draw.piles, draw.unbounded]
    for index in sorted(draw.rng.choice(len(features), draw.one_of(1, 2, 2, 3), replace=False)):
        features[index](document)
    return Problem(**document)


class _Structures(Draw):
    """Each method changes a problem's document in place."""

    def inside(
        self, document: dict[str, Any], left: float = 0.1, right: float = 0.9
    ) -> list[float]:
        _, (end, _), (_, toe), *_ = outline(document)
        start = (
            document["mesh"]["x"][0]
            if "x" in document["mesh"]
            else document["regions"][0]["polygon"][0][0]
        )
        return [start + self.between(left, right, end - start), self.between(0.1, 0.9, toe)]

    def force(self, low: float = -2, high: float = 0.5) -> float:
        return 10 ** self.between(low, high) * self.stress * self.length

    def contacts(self, document: dict[str, Any]) -> None:
        for each in document["boundaries"]:
            if each["type"] != "load":
                each["tension"] = self.chance(0.3)
            if each["type"] == "fixed":
                each["roughness"] = self.one_of(1, 1, 0.3, 0.8)

    def varying_pressure(self, document: dict[str, Any]) -> None:
        for each in document["boundaries"]:
            if "pressure" in each and not isinstance(each["on"], str) and len(each["on"][0]) == 2:
                each["pressure"] = [each["pressure"], each["pressure"] * self.one_of(0, 0.5, 2)]

    def holding_load(self, document: dict[str, Any]) -> None:
        if not document["gravity"]["multiplied"]:
            document["analysis"] = document.get("analysis", {}) | {"type": "holding-load"}

    def joint(self, document: dict[str, Any]) -> None:
        weak = {"criterion": "mohr-coulomb", "friction_angle": self.one_of(0, 10, 25, 35)}
        weak["cohesion"] = self.one_of(0, 1, 1, 1) * 10 ** self.between(-1.5, 0) * self.stress
        document["materials"]["joint"] = weak | (
            {"tensile_strength": 0} if self.chance(0.3) else {}
        )
        start, end = self.inside(document, 0.05, 0.3), self.inside(document, 0.6, 0.95)
        start[1] = self.one_of(start[1], 1.1 * self.length)
        on = self.one_of([start, end], [start, end], outline(document)[:2])
        document["joints"] = [{"on": on, "material": "joint"}]

    def inner_plate(self, document: dict[str, Any]) -> None:
        (x, y), end = self.inside(document, 0.1, 0.3), self.inside(document, 0.4, 0.6)[0]
        pull = self.force(-1.5, -0.7) * (
            self.length
            if "analysis" in document and document["analysis"].get("geometry") == "axisymmetric"
            else 1
        )
        plate = {
            "on": [[x, y], [end, y]],
            "type": "plate",
            "force": [0, pull],
            "multiplied": self.chance(0.5),
        }
        laws = {
            "free": self.chance(0.5),
            "tension": self.chance(0.5),
            "roughness": self.one_of(1, 1, 0.5),
        }
        document["boundaries"].append(plate | laws)

    def reinforcement(self, document: dict[str, Any], start: list[float], **grip: Any) -> None:
        member = {"on": [start, self.inside(document, 0.7, 0.95)], "strength": self.force(), **grip}
        document.setdefault("reinforcements", []).append(member)

    def sheet(self, document: dict[str, Any]) -> None:
        self.reinforcement(
            document, self.inside(document, 0.05, 0.4), roughness=self.one_of(1, 0.8, 0.4)
        )

    def nail(self, document: dict[str, Any]) -> None:
        keys: dict[str, Any] = {"bond": self.force() / self.length}
        if self.chance(0.5):
            keys |= {"anchored": "start", "head_width": 0.08 * self.length}
            keys["free_length"] = self.one_of(0, 0.1 * self.length)
        self.reinforcement(document, self.inside(document, 0.1, 0.4), **keys)

    def beam(self, document: dict[str, Any], left: float, right: float, **keys: Any) -> list[float]:
        toe = self.inside(document, left, right)
        top = [toe[0], self.length * self.one_of(1, 1.1)]
        capacities = {
            "moment_capacity": self.force(-3, -1) * self.length,
            "shear_capacity": self.force(),
            "axial_capacity": self.force(-1),
        }
        keys |= {name: each for name, each in capacities.items() if self.chance(0.5)}
        document.setdefault("beams", []).append({"on": [top, toe], **keys})
        return top

    def wall(self, document: dict[str, Any]) -> None:
        laws = {"roughness": self.one_of(1, 1, 0.5, 0), "tension": self.chance(0.5)}
        top = self.beam(document, 0.3, 0.6, **laws, weight=self.one_of(0, 0.02 * self.stress))
        if self.chance(0.4):
            prop = {"at": top, "direction": [1, self.between(-1, 1)]}
            document["props"] = [prop | ({"strength": self.force()} if self.chance(0.5) else {})]
        if self.chance(0.3):
            push = [self.force(-2.5, -1.5), 0]
            document["point_loads"] = [{"at": top, "force": push, "multiplied": self.chance(0.5)}]

    def piles(self, document: dict[str, Any]) -> None:
        lateral = [self.force() / self.length for _ in range(2)]
        self.beam(document, 0.65, 0.9, lateral_resistance=lateral, bond=self.force() / self.length)

    def unbounded(self, document: dict[str, Any]) -> None:
        """Wherever the rest of the problem allows it."""
        boundaries, materials = document["boundaries"], document["materials"].values()
        base, right = boundaries[0], boundaries[:3][-1]
        if (
            "seismic" in document
            or right["on"] != outline(document)[1:3]
            or right["type"] == "load"
        ):
            return
        boundaries[2] = {"on": right["on"], "type": "unbounded"}
        if any(each["on"] == base["on"] for each in document.get("joints", ())):
            return
        if not any(each["criterion"] == "gurson" or each.get("ru") for each in materials):
            boundaries[0] = {"on": base["on"], "type": "unbounded"}
