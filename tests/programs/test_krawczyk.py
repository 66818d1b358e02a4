from support import quartic

from sage_rcsdp.programs.charts import krawczyk

from sage.rings.rational_field import QQ


def test_krawczyks_test_can_fail():
    box = quartic().solve().minimizer()._location.box
    moved = [box.real[0] + 3 * box.radii[0], *box.real[1:]]
    assert box.holds_one_solution()
    assert not krawczyk.Box(box.system, moved, box.imaginary, box.radii).holds_one_solution()
    assert not krawczyk.Box(box.system, box.real, box.imaginary, [QQ(10)] * len(moved)).holds_one_solution()
