"""`plot` of a network, in memory or on disk."""

import numpy as np
import pytest

import stablepop as sp

GRID = {"mortality": {"e0": [40, 50, 60]}, "fertility": {"grr": [2, 3]}}
SPECS = {
    "grid": GRID,
    "families": GRID | {"mortality": {"family": ["cd-west", "un-chilean", "log-quad"], "child_mortality": [0.05, 0.2]}},
    "held": GRID | {"fertility": {"tfr": [4, 6], "pattern": "gompertz", "gompertz_beta": [0.9, 1.1]}},
    "broad": GRID | {"ages": [0, 20, 50]},
    "one axis": GRID | {"fertility": {"r": 0.02}},
    "one": {"mortality": {"e0": 50}, "fertility": {"grr": 2}},
    "time": {"mortality": {"e0": 50}, "fertility": {"grr": [2, 3]}, "time": {"years": 20, "grr_decline": 0.02}},
    "sample": {"sample": {"size": 50, "seed": 1}, **GRID, "fertility": {"tfr": {"from": 2, "to": 8}}},
    "tables": {"mortality": {"family": ["cd-north", "cd-south"], "level": [5, 10, 20]}},
}


def curves(figure):
    return {line.get_label()[1:]: line.get_xydata() for line in figure.axes[0].lines}


@pytest.mark.parametrize("name", SPECS)
@pytest.mark.filterwarnings("ignore:.*differ in their age groups")
def test_every_kind_of_network_is_legible(name, assert_legible):
    assert_legible(sp.plot(sp.generate(SPECS[name]), title="A title"))


def test_the_curves_pass_through_the_networks_own_numbers(tmp_path):
    spec = GRID | {"indices": ["population:0-14"]}
    network = sp.generate(spec)
    expected = network.populations.filter(grr=3)["population:0-14", "r"].to_numpy() * [100, 1000]
    for each in (network, sp.open_dataset(sp.build(spec, tmp_path)[0])):
        np.testing.assert_allclose(curves(sp.plot(each))["GRR 3"], expected)


def test_life_tables_alone_give_their_survivors():
    network = sp.generate(SPECS["tables"])
    expected = network.life_tables.filter(family="cd-north", level=10, sex="male")["age_start", "lx"].to_numpy()
    np.testing.assert_allclose(curves(sp.plot(network))["10"], expected / [1, 1000], atol=1e-10)


def test_a_dataset_whose_spec_was_edited_is_not_drawn_under_wrong_labels(tmp_path):
    spec = sp.build(GRID, tmp_path)[0].path / "spec.toml"
    spec.write_text(spec.read_text().replace("60", "70"))
    with pytest.raises(sp.StablepopError, match=r"spec\.toml is damaged"):
        sp.plot(sp.open_dataset(spec.parent))


def test_dpi_warns_where_it_can_have_no_effect(tmp_path):
    with pytest.warns(sp.StablepopWarning, match=r"dpi has no effect on a \.svg"):
        sp.plot(sp.life_table(e0=50), out=tmp_path / "a.svg", dpi=100)


def test_curves_have_the_e0_of_their_tables_and_not_of_the_standard():
    def labels(**logit):
        network = sp.generate({"mortality": {"e0": [40, 60], **logit}, "fertility": {"grr": [2, 3]}})
        return network, {text.get_text().rpartition(" ")[2] for text in sp.plot(network).axes[0].texts}

    network, shown = labels(alpha=0.3)
    assert {f"{e0:.1f}".removesuffix(".0") for e0 in network.populations["e0"]} <= shown
    assert not {"40", "60"} & shown
    assert {"40", "60"} <= labels()[1]
