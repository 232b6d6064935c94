"""How ccg_mpi holds the matrix of a sparse file."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import relative_residual


def chain(n):
    return scipy.sparse.diags([-1, 2.01, -1], [-1, 0, 1], shape=(n, n), format="csr")


@pytest.fixture
def solve(ccg_mpi, tmp_path):
    """Solves for a random b, checks the answer, and returns the report."""

    def run(a, *flags, ranks=None):
        b = np.random.default_rng(0).standard_normal(a.shape[0])
        scipy.io.mmwrite(tmp_path / "a.mtx", a, symmetry="general", precision=17)
        np.save(tmp_path / "b.npy", b)
        ccg_mpi("a.mtx", "-b", "b.npy", "-o", "x.npy", "--report", "r.json", *flags, ranks=ranks)
        assert relative_residual(a, np.load(tmp_path / "x.npy"), b) <= 1e-8
        return json.loads((tmp_path / "r.json").read_text())

    return run


@pytest.mark.parametrize(("ranks", "layout"), [(None, "replicated"), (3, "distributed")])
def test_it_stays_sparse(solve, ranks, layout):
    report = solve(chain(30_000), "--max-memory", "100M", ranks=ranks)
    assert (report["layout"], report["preconditioner"]) == (layout, "ichol")


@pytest.mark.parametrize("ranks", [None, 3])
def test_both_halves_count_where_they_differ_by_rounding(solve, ranks):
    a = chain(200)
    solve(a + 1e-6 * scipy.sparse.triu(a, 1), ranks=ranks)


def test_a_nearly_full_file_is_dense_unless_ichol_is_asked_for(solve):
    a = scipy.sparse.coo_matrix(np.eye(30) + 0.5)
    report = solve(a, ranks=3)
    assert (report["layout"], report["agents"]) == ("replicated", 3)
    assert solve(a, "--preconditioner", "ichol")["preconditioner"] == "ichol"


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize("flags", ["--method cholesky", "--preconditioner lowrank"])
def test_what_needs_rows_or_columns_of_a(solve, flags, ranks):
    name, value = flags.split()
    assert solve(chain(300), name, value, ranks=ranks)[name[2:]] == value


@pytest.mark.parametrize("ranks", [None, 3])
def test_too_little_memory_is_refused_before_reading(ccg_mpi, tmp_path, ranks):
    scipy.io.mmwrite(tmp_path / "a.mtx", chain(30_000) * np.nan, symmetry="general")
    run = ccg_mpi("a.mtx", "--max-memory", "1M", ranks=ranks, expect=1)
    assert run.stderr.count("not enough memory: a sparse A with n = 30000") == 1


@pytest.mark.parametrize("ranks", [None, 3])
def test_an_indefinite_matrix_is_named(ccg_mpi, tmp_path, ranks):
    scipy.io.mmwrite(tmp_path / "a.mtx", chain(300) - scipy.sparse.identity(300))
    assert "not positive definite" in ccg_mpi("a.mtx", ranks=ranks, expect=3).stderr
