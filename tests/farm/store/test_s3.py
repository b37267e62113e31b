"""A store on a real S3 server, moto's, on loopback."""

import boto3
import pytest
from driving import call
from moto.server import ThreadedMotoServer

import farm
from farm.store.folder import Folder
from farm.store.lock import sole_writer


@pytest.fixture
def bucket(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    settings = {"ENDPOINT_URL": endpoint, "ACCESS_KEY_ID": "a", "SECRET_ACCESS_KEY": "b", "DEFAULT_REGION": "us-east-1"}
    for name, value in (settings | {"EC2_METADATA_DISABLED": "true"}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    bucket = boto3.resource("s3", endpoint_url=endpoint).create_bucket(Bucket="results")
    yield bucket
    server.stop()


def test_a_job_on_s3_resumes_repairs_and_refuses_a_second_writer(bucket):
    out, job = "s3://results/night", {"solvers": "abc", "problems": "g06", "evals": 500, "workers": 0}
    first = farm.run(**job, runs=3, out=out).runs
    keys = [item.key for item in bucket.objects.all()]
    assert {"night/report.html", "night/tables/summary.csv"} <= set(keys)
    more = farm.run(**job, runs=5, out=out).runs
    assert more["seconds"].head(3).tolist() == first["seconds"].tolist()

    bucket.put_object(Key=next(key for key in keys if "/trace/" in key), Body=b"torn")
    repaired, local = farm.run(**job, runs=5, out=out), farm.run(**job, runs=5, out="local")
    assert repaired.trace().equals(local.trace())
    assert "5 of 5 done" in call("status", out).stdout
    with sole_writer(Folder(out)), pytest.raises(farm.InputError, match="another job"):
        farm.run(**job, out=out)
    with pytest.raises(farm.InputError, match="no-such-bucket"):
        farm.run(**job, out="s3://no-such-bucket/night")
