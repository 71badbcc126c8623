import tomllib

import pyarrow.parquet as pq
import pytest

import stablepop
from benchmarks import floor, jobs
from stablepop.network.plan import compile_plan
from stablepop.network.spec import read_spec


@pytest.mark.parametrize("job", jobs.BUILDS, ids=lambda job: job.name)
@pytest.mark.filterwarnings("ignore:.*rise in steps")
def test_every_job_is_a_spec_of_some_size(job):
    plan = compile_plan(read_spec(tomllib.loads(job.spec)))
    assert max(plan.populations, plan.life_tables) >= 10_000


def test_the_floor_writes_the_columns_and_rows_of_the_dataset(tmp_path):
    (built,) = stablepop.build("annex-iv-upward", tmp_path)
    assert len(floor.floor(built.path, tmp_path, 2)) == 4
    for path in built.path.glob("*.parquet"):
        written = [pq.read_metadata(each) for each in tmp_path.glob(f"{path.stem}-*.parquet")]
        assert sum(each.num_rows for each in written) == pq.read_metadata(path).num_rows
        assert written[0].schema.names == pq.read_schema(path).names
