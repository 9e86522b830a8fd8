"""The shipped alert rules and dashboard, under promtool."""

import json
import re
import shutil
import subprocess

import pytest
import yaml

import flexlp
from service_support import scenario, scrape, watched_server
from support import ROOT, wait_for

MONITORING = ROOT / "deploy/monitoring"
(GROUP,) = yaml.safe_load((MONITORING / "alerts.yaml").read_text())["groups"]
ONE_FAILURE = ("0x30", "0x15 1x14")
# For each alert's series, its values by the minute on a healthy replica and on a failing one.
CASES = {
    "FlexlpDown": {"up": ("1x30", "1x5 0x24")},
    "FlexlpInternalErrors": {'flexlp_calls_total{reason="internal"}': ONE_FAILURE},
    "FlexlpInternalErrorsInBatches": {'flexlp_failed_items_total{reason="internal"}': ONE_FAILURE},
    "FlexlpWorkerFaults": {'flexlp_worker_faults_total{kind="lost"}': ONE_FAILURE},
    "FlexlpNumericalFailures": {'flexlp_problems_total{outcome="numerical_failure"}': ONE_FAILURE},
    "FlexlpFailedProofs": {"flexlp_failed_proofs_total": ("0x15 1x14", "0+1x30")},
    "FlexlpBusy": {'flexlp_calls_total{reason="busy"}': ("0x15 9x14", "0+9x30")},
    "FlexlpMemoryNearlyFull": {
        "flexlp_memory_bytes": ("50x30", "95x30"),
        "flexlp_memory_budget_bytes": ("100x30", "100x30"),
    },
    "FlexlpReloadFailed": {'flexlp_reloads_total{outcome="failed"}': ONE_FAILURE},
    "FlexlpCertificateExpiresSoon": {
        "flexlp_certificate_expiry_seconds": ("2592000x30", "86400x30")
    },
    "FlexlpLogLinesDropped": {"flexlp_log_lines_dropped_total": ONE_FAILURE},
}

pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="needs promtool")


def series(name, values, **labels):
    name, _, own = name.rstrip("}").partition("{")
    pairs = [own] * bool(own) + [f'{key}="{value}"' for key, value in labels.items()]
    return {"series": f'{name}{{job="flexlp",{",".join(pairs)}}}', "values": values}


def promtool(folder, inputs, expected):
    """Each query of `expected` must give those samples, at minute 20."""
    checks = [{"expr": q, "eval_time": "20m", "exp_samples": s} for q, s in expected.items()]
    test = {"interval": "1m", "input_series": inputs, "promql_expr_test": checks}
    file = folder / "test.yaml"
    file.write_text(json.dumps({"rule_files": [str(MONITORING / "alerts.yaml")], "tests": [test]}))
    done = subprocess.run(["promtool", "test", "rules", file], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_alert_fires_for_the_failing_replica_alone(tmp_path):
    inputs = [
        series(name, values, instance=instance)
        for case in CASES.values()
        for name, both in case.items()
        for instance, values in zip(("healthy", "failing"), both, strict=True)
    ]
    firing = [
        {"labels": f'{{alertname="{rule["alert"]}",instance="failing"}}', "value": 1}
        for rule in GROUP["rules"]
    ]
    promtool(
        tmp_path, inputs, {'sum by (alertname, instance) (ALERTS{alertstate="firing"})': firing}
    )


def test_the_queries_find_their_series_in_a_real_scrape(tmp_path):
    with watched_server() as server, flexlp.Client(server.address) as client:
        fresh = scrape(server)
        client.solve(scenario(0))
        wait_for(server.calls)
        used = scrape(server)
    inputs = [series(s.name, f"0+{s.value:f}x20", instance="used", **s.labels) for s in used]
    inputs += [series(s.name, f"{s.value:f}x20", instance="fresh", **s.labels) for s in fresh]
    panels = json.loads((MONITORING / "dashboard.json").read_text())["panels"]
    queries = [
        target["expr"].replace("$job", "flexlp").replace("$__rate_interval", "5m")
        for panel in panels
        for target in panel["targets"]
    ]
    watched = re.findall(r"flexlp_\w+(?:\{.*?\})?", " ".join(r["expr"] for r in GROUP["rules"]))
    watched.remove("flexlp_certificate_expiry_seconds")  # only with TLS
    queries += [f'{name} and on (instance) flexlp_workers{{instance="fresh"}}' for name in watched]
    found = [{"labels": "{}", "value": 1}]
    promtool(tmp_path, inputs, {f"group(({query}) >= 0)": found for query in queries})
