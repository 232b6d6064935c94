"""Machines and sizes on which solvers fail their users."""

import os
import re
import shutil
import subprocess

import numpy as np
import pytest
import scipy.sparse
from harness import relative_residual
from systems import only_complaint, random_rhs, save_matrix, solve, spd

on_1_and_3_ranks = pytest.mark.parametrize("ranks", [None, 3])
RANK = "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}"
SIZE = r"[\d.]+ ?[kKMGT]i?B"


def write_npy_header(path, n):
    with open(path, "wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (n, n)}
        np.lib.format.write_array_header_1_0(file, header)
        return file.tell()


@on_1_and_3_ranks
def test_header_that_the_file_belies(ccg_mpi, tmp_path, ranks):
    write_npy_header(tmp_path / "A.npy", 2**40)
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    (tmp_path / "A.mtx").write_text(f"{banner}\n{2**40} {2**40} {2**40}\n1 1 1\n")
    for name in ("A.npy", "A.mtx"):
        assert name in only_complaint(ccg_mpi(name, ranks=ranks, expect=2))


@on_1_and_3_ranks
def test_matrix_too_large_for_the_node_is_refused_unread(ccg_mpi, tmp_path, ranks):
    """The file is one hole of 8 TB; reading it would outlast the timeout."""
    n, path = 10**6, tmp_path / "A.npy"
    try:
        os.truncate(path, write_npy_header(path, n) + 8 * n * n)
    except OSError:
        pytest.skip("this file system has no large sparse files")
    try:
        message = only_complaint(ccg_mpi("A.npy", ranks=ranks, expect=1, timeout=60))
    finally:
        path.unlink()
    assert re.search(SIZE, message)
    assert re.search(r"\d+ (such )?nodes", message)


@on_1_and_3_ranks
def test_max_memory_is_obeyed(ccg_mpi, ranks):
    a = np.eye(1500)
    solved = solve(ccg_mpi, a, None, "--max-memory", "4M", ranks=ranks, expect=1)
    assert re.search(SIZE, only_complaint(solved.run))
    assert solve(ccg_mpi, a, None, "--max-memory=0.5GiB", ranks=ranks).x == pytest.approx(1)


@pytest.mark.parametrize(("store", "ranks"), [(np.asarray, None), (scipy.sparse.coo_matrix, 3)])
def test_max_memory_counts_the_cholesky_factor_before_reading(ccg_mpi, store, ranks):
    """A triangle takes 9 MB. Reading the NaN would end the run with 2."""
    a = store(np.diag(np.full(1500, np.nan, np.float32)))
    limit = "12M" if store is np.asarray else "8M"
    flags = ("--method", "cholesky", "--max-memory", limit)
    solved = solve(ccg_mpi, a, None, *flags, ranks=ranks, expect=1)
    assert "Cholesky factor needs 0.009 GB" in only_complaint(solved.run)


@on_1_and_3_ranks
def test_n_whose_square_overflows_32_bits(ccg_mpi, ranks):
    n = 66000
    a, b = scipy.sparse.diags([-1.0, 3, -1], [1 - n, 0, n - 1], (n, n)), random_rhs(n)
    x = solve(ccg_mpi, a, b, "--max-memory", "1G", ranks=ranks).x
    assert relative_residual(a, x, b) <= 1e-8


def test_more_ranks_than_cores_take_one_thread_each(ccg_mpi, monkeypatch):
    if not shutil.which("taskset"):
        pytest.skip("needs taskset")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        monkeypatch.delenv(variable, raising=False)
    cores = sorted(os.sched_getaffinity(0))[:2]
    pin = f'exec taskset -c {",".join(map(str, cores))} "$@"'
    for ranks, threads in ((None, len(cores)), (2, 1), (3, 1)):
        assert solve(ccg_mpi, spd(), None, ranks=ranks, wrapper=pin).report["threads"] == threads


def test_small_shared_memory_is_no_obstacle(ccg_mpi):
    mount = 'mount -t tmpfs -o size=64m tmpfs /dev/shm && exec "$@"'
    prefix = ["unshare", "--mount", "sh", "-c", mount, "sh"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], check=False).returncode:
        pytest.skip("needs the right to make a mount namespace")
    a = np.diag(np.arange(1, 4501, dtype=np.float32))  # 81 MB as a triangle of doubles
    solved = solve(ccg_mpi, a, None, ranks=3, prefix=prefix)
    assert solved.x == pytest.approx(1, abs=1e-4)
    (ccg_mpi.folder / "A.npy").unlink()


def exit_codes(ccg_mpi, *words, before=":"):
    """Of each of 3 ranks; the launcher itself tells only the first."""
    wrapper = f'here=$PWD; {before}; "$@"; echo $? > "$here/code.{RANK}"'
    run = ccg_mpi(*words, ranks=3, wrapper=wrapper)
    only_complaint(run)
    return [int((ccg_mpi.folder / f"code.{rank}").read_text()) for rank in range(3)]


@pytest.mark.parametrize(
    ("flags", "code"), [("--report /dev/full", 1), ("-b absent", 2), ("--max-iterations 1", 4)]
)
def test_every_rank_exits_with_the_same_code(ccg_mpi, tmp_path, flags, code):
    assert exit_codes(ccg_mpi, save_matrix(tmp_path, spd()), *flags.split()) == [code] * 3


@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csr_matrix])
def test_one_rank_that_cannot_read_ends_them_all(ccg_mpi, tmp_path, store):
    (tmp_path / "elsewhere").mkdir()
    words = (save_matrix(tmp_path, store(spd())), "--layout", "distributed")
    assert exit_codes(ccg_mpi, *words, before=f"[ {RANK} != 2 ] || cd elsewhere") == [2] * 3
    assert not (tmp_path / "A.solution.mtx").exists()
