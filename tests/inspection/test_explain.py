"""Why an edge has its status."""


def test_a_refuted_edge(cli, grid):
    code, out, _ = cli("explain", grid.folder, "7.5,6.5", "7.5,7.5")
    assert code == 0
    assert "Edge 254 -> 255 is refuted" in out
    assert "Deciding vertex 0 at (7, 6)" in out
    assert "wall x1 = 7" in out
    assert "-0.5598 if they help" in out


def test_a_certified_edge(cli, grid):
    _, out, _ = cli("explain", grid.folder, "-0.5,0.5", "-1.5,0.5")
    assert "Slowest progress: vertex" in out


def test_one_edge_of_each_status(cli, grid):
    _, out, _ = cli("explain", grid.folder)
    assert out.count("Edge ") == 3


def test_the_papers_bounds_come_with_a_warning(cli, paper_grid):
    _, out, _ = cli("explain", paper_grid.folder, 1, 0)
    assert "not about the plant" in out


def test_the_last_edge_of_a_route(cli, lot):
    _, out, _ = cli("explain", lot.folder, 0, "target")
    assert "is certified" in out


def test_a_missing_edge_is_answered_with_those_that_exist(cli, grid):
    code, _, err = cli("explain", grid.folder, 0, 99)
    assert code == 2
    assert "its edges lead to 16, 1" in err
