import pytest
import running  # noqa: F401  It puts the built package on the path, for any one test file.


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
